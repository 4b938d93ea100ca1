"""The places of sources whose turns are known."""

import numpy as np

from scasep._kernels import threads
from scasep.locate._delays import gcc_phat
from scasep.locate._places import Count, Places
from scasep.locate._scales import ENOUGH, HIGHEST, LOUDNESS, SYLLABLE
from scasep.spatial import interpolated, onsets, power, smoothed
from scasep.transforms import Grid, Spectra

_SAME = 0.93  # the cosine of two activities that are as one, and the ratio of two such shares


def places_by_turns(spectra: Spectra, times: np.ndarray, active: np.ndarray) -> Places | None:
    """Each source's TDOAs by GCC-PHAT, and its gains, from the onsets that it has most to itself.

    `active` is ``(times, sources)``. None if some sources sound at all the same times.
    """
    lanes = active / np.sqrt(np.maximum(active.sum(axis=0), 1))
    if np.tril(np.einsum("ti,tk->ik", lanes, lanes), -1).max() > _SAME:
        return None
    slack = int(np.sum(times[1:] < times[0] + SYLLABLE))  # rows by which borders may be off
    shares = smoothed(active, slack, axis=0)
    shares /= np.maximum(shares.sum(axis=1, keepdims=True), 1)

    stft = spectra.overview
    grid = Grid(stft, spectra.bands(stft), spectra.signal.shape[1]).up_to(HIGHEST)
    X = spectra[stft]
    count = active.shape[1]

    def measure(alone: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        frames = np.flatnonzero(alone >= _SAME * alone.max())
        frames = frames[: round(ENOUGH / grid.step / count)]
        own = X.take(frames, axis=2)[:, : grid.bands]
        powers = power(own)
        sizes = np.abs(own) + np.float32(1e-12)
        weights = onsets(powers.T).T * powers**LOUDNESS
        own *= 1 / sizes
        gain = np.sqrt(np.vecdot(sizes * weights, sizes).sum(axis=1)) + 1e-20
        return gain, np.vecdot(own[0] * weights, own)

    measured = threads.spread(measure, interpolated(shares.T, times, grid.times))
    gains, crossed = zip(*measured, strict=True)
    return Places(
        np.transpose(gains) / np.linalg.norm(gains, axis=1),
        gcc_phat(np.stack(crossed, axis=1), grid),
        Count(count, count, count),
        activity=(times, shares),
    )
