import numpy as np
from scenes import RATE

from scasep.refine import learn_voices
from scasep.transforms import Spectra

TIME, TIMES = np.arange(9 * RATE) / RATE, (np.arange(450) + 0.5) * 0.02
PITCHES, SPANS = (500, 1_300, 2_900), ((0, 4.5), (3, 9), (6, 7))  # the last is never alone


def learnt(spans):
    def lanes(times):
        return np.array([(start <= times) & (times < end) for start, end in spans])

    tones = np.sum(np.sin(2 * np.pi * np.outer(PITCHES, TIME)) * lanes(TIME), axis=0)
    return learn_voices(Spectra(np.array([tones, tones]), RATE), TIMES, lanes(TIMES).T, 4_000)


def test_atoms_hold_nothing_of_those_who_overlap():
    voices = learnt(SPANS)
    bands = [np.abs(voices.grid.frequencies - pitch).argmin() for pitch in PITCHES]
    for source in range(2):
        peaks = voices.atoms[source][:, bands].sum(axis=0)
        assert np.all(np.delete(peaks, source) < 0.01 * peaks[source])
    assert not len(voices.atoms[2])


def test_sources_that_sound_at_once_have_no_voices():
    assert learnt([(0, 9), (1, 9), (0, 8)]) is None
