"""Files of recorders that stop, go on in another file, lose buffers, or hear nothing."""

import warnings

import numpy as np
import pytest
from scenes import RATE, load, save, sdr
from scipy.signal import resample_poly
from talks import in_turn, record

from scasep import InputError, separate_file

X = record(in_turn([0, 2, 1, 2, 0, 1], 2.2, 0.3), channels=3)
LATE = np.pad(X[1], (3000, 0))


def join(folder, *signals, rates=()):
    """The images, the record, and the warnings as one text."""
    rates = [*rates, *[RATE] * len(signals)]
    paths = [save(folder / f"{'abcde'[i]}.wav", x, rates[i]) for i, x in enumerate(signals)]
    with warnings.catch_warnings(action="ignore"):
        result = separate_file(paths, folder, images=True, refine=False, overwrite=True)
    return load(result.tracks), result.record, " ".join(result.record["warnings"])


def test_a_recorders_parts_serve_as_its_whole_file_in_any_order(tmp_path):
    whole = resample_poly(np.pad(X[1:], ((0, 0), (3000, 0))), 3, 2, axis=1)
    first, second, third = np.split(whole, [100_000, 230_000], axis=1)
    rates = RATE, 24_000, 24_000, 24_000
    usual, _, _ = join(tmp_path, X[0], whole, rates=rates)
    images, entries, said = join(tmp_path, X[0], third, first, second, rates=rates)
    assert np.array_equal(images, usual)
    assert "channel" not in said
    assert "Took c.wav and d.wav and b.wav as parts of one recording." in entries["notes"]
    assert entries["alignment"][3]["start_s"] == pytest.approx(100 / 24 - 3 / 16, abs=1e-3)


def test_the_first_recorder_may_go_on_in_another_file(tmp_path):
    images, _, _ = join(tmp_path, X[0, :120_000], LATE, X[0, 120_000:])
    assert np.array_equal(images, join(tmp_path, X[0], LATE)[0])


def test_lost_buffers_are_corrected_and_the_file_is_named(tmp_path):
    usual, _, _ = join(tmp_path, X[0], LATE)
    images, _, said = join(tmp_path, X[0], np.delete(LATE, np.r_[130_000:130_512]))
    assert "b.wav jumps against the others by -32.0 ms at 0:0" in said
    assert sdr(usual[:, :1], images[:, :1]).min() > 12


@pytest.mark.parametrize(
    "files",
    [[LATE[:170_000]], [X[1, 50_000:190_000]], [LATE[:100_000], LATE[140_000:]]],
    ids=["ends early", "covers the middle", "is stopped for a while"],
)
def test_a_recorder_that_was_not_running_is_not_blamed_on_its_cable(tmp_path, files):
    images, _, said = join(tmp_path, X[[0, 2]], *files)
    assert images.shape[:2] == (3, 3)
    assert "channel 3 is empty from" in said
    assert "cable" not in said


@pytest.mark.parametrize("level", [0, 3e-3])
@pytest.mark.parametrize("place", [0, 2])
def test_one_dead_microphone_does_not_stop_the_others(tmp_path, place, level):
    signals = [X[0], LATE]
    signals.insert(place, level * np.random.default_rng(7).standard_normal(X.shape[1] - 5000))
    images, _, said = join(tmp_path, *signals)
    assert len(images) == 3
    assert f"{'abc'[place]}.wav shares no sound with the others" in said


def test_a_file_of_another_event_is_refused_wherever_it_stands(tmp_path):
    with pytest.raises(InputError, match=r"a\.wav shares no sound with b\.wav"):
        join(tmp_path, X[0, ::-1], X[0], LATE)


@pytest.mark.parametrize("rate", [1, 160])
def test_a_signal_too_slow_to_hold_sound_is_not_aligned(tmp_path, rate):
    with pytest.raises(InputError, match=r"b\.wav shares no sound with a\.wav.*--no-align"):
        join(tmp_path, X[0], X[1, 8000 : 8000 + 20 * rate], rates=(RATE, rate))
