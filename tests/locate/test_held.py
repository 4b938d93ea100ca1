"""Held notes, against speech and steady noise."""

import numpy as np
import pytest
from scenes import RATE
from talks import bell, speech, tune

from scasep.locate._held import holds_notes
from scasep.transforms import Spectra

RUMBLE = np.convolve(np.random.default_rng(0).standard_normal(4 * RATE), 0.95 ** np.arange(200))


@pytest.mark.parametrize("silence", [0, 8])
@pytest.mark.parametrize(
    ("sound", "is_held"),
    [(bell(3), True), (tune(3), True), (speech(0), False), (RUMBLE, False)],
    ids=["bell", "tune", "speech", "noise"],
)
def test_only_notes_are_held_however_much_silence_follows(sound, is_held, silence):
    x = np.outer([1, 0.5], np.pad(sound, (0, silence * RATE)))
    assert holds_notes(Spectra(x, RATE)) == is_held
