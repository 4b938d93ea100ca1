"""Each talker's spectral atoms, learnt where they speak alone; and those of other sounds."""

import numpy as np

from scasep._kernels import threads
from scasep.mixing import Voices
from scasep.spatial import RANK, factorise, from_frames, interpolated, power, smoothed
from scasep.transforms import Spectra

_WINDOW_MS = 192.0
_OVERLAP = 2
_TURNS = 0.25  # of the time in which anybody sounds: with less of it alone, they sound at once
_CLEAR_SECONDS = 0.15  # from anybody else's turn
_FEWEST_SECONDS = 1.0
_FRAMES_PER_ATOM = 2
_STEPS = 10
_CORNERS = (100.0, 900.0, 8_000.0)  # Hz, over which a thud, a knock and a click fall off


def learn_voices(
    spectra: Spectra, times: np.ndarray, active: np.ndarray, highest: float
) -> Voices | None:
    """By KL-NMF, for ``(times, sources)`` `active`. None unless the sources take turns."""
    if np.sum(active.sum(axis=1) == 1) <= _TURNS * active.any(axis=1).sum():
        return None
    grid = spectra.grid(_WINDOW_MS, _OVERLAP, highest)
    magnitudes = np.sqrt(power(grid.analyse(spectra.signal)))
    is_near = smoothed(active.T, round(_CLEAR_SECONDS / (2 * times[0]))) > 0
    nearest = np.minimum(np.searchsorted(times, grid.times), len(times) - 1)
    is_alone = (active.T & (is_near.sum(axis=0) == 1))[:, nearest]

    def learn(source: int) -> np.ndarray:
        V = magnitudes[is_alone[source]]
        if len(V) * grid.step < _FEWEST_SECONDS:
            return V[:0]
        start = from_frames(V, min(RANK, len(V) // _FRAMES_PER_ATOM))
        return factorise(V, start, _STEPS, learn=True).atoms

    return Voices(grid, threads.spread(learn, range(active.shape[1])))


def atoms_at(voices: Voices, frequencies: np.ndarray) -> list[np.ndarray]:
    """Each talker's, and last the events': smooth, where a voice has partials and formants."""
    events = (1 + np.square(frequencies / np.array(_CORNERS)[:, None])) ** -0.5
    own = [interpolated(atoms, voices.grid.frequencies, frequencies) for atoms in voices.atoms]
    return [*own, events.astype(np.float32)]
