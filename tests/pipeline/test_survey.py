"""How often a recording is read."""

import weakref

import numpy as np
import pytest

from scasep.pipeline import _survey, held_if_short

SIGNAL = np.arange(200.0).reshape(2, 100)


@pytest.mark.parametrize(("limit", "readings"), [(SIGNAL.nbytes, 2), (SIGNAL.nbytes - 1, 4)])
def test_a_short_recording_is_read_through_only_once(monkeypatch, limit, readings):
    monkeypatch.setattr(_survey, "_HELD_BYTES", limit)
    sizes = []

    def read(size):
        sizes.append(size)
        return (SIGNAL[:, t : t + size] for t in range(0, 100, size))

    reader = held_if_short(read)
    next(reader(10))  # a reading that stops early must not pass for the whole
    for size in (30, 7, 200):
        blocks = list(reader(size))
        assert blocks[0].shape[1] == min(size, 100)
        assert np.array_equal(np.hstack(blocks), SIGNAL)
    assert len(sizes) == readings


def test_a_recording_that_proved_long_is_not_gathered_again(monkeypatch):
    monkeypatch.setattr(_survey, "_HELD_BYTES", SIGNAL.nbytes - 1)
    reader = held_if_short(lambda size: (SIGNAL[:, t : t + size] for t in range(0, 100, size)))
    list(reader(10))
    again = reader(10)
    first = weakref.ref(next(again))
    next(again)
    assert first() is None
