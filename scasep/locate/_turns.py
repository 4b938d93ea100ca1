"""The places of sources whose turns are known."""

import numpy as np

from scasep.locate._delays import gcc_phat
from scasep.locate._places import Count, Places
from scasep.locate._scales import HIGHEST, SYLLABLE
from scasep.spatial import audibility, interpolated, noise_floor, onsets, power, smoothed
from scasep.transforms import Grid, Spectra

_SAME_TIMES = 0.93  # the cosine of two sources' activities
_FRAMES = 80  # of each source, those that it has most to itself
_ALONE = 4  # the power of its share of a frame, in that frame's weight


def places_by_turns(spectra: Spectra, times: np.ndarray, active: np.ndarray) -> Places | None:
    """For ``(times, sources)`` `active`. None if some sources sound at all the same times."""
    lanes = active / np.sqrt(np.maximum(active.sum(axis=0), 1))
    if np.tril(np.einsum("ti,tk->ik", lanes, lanes), -1).max() > _SAME_TIMES:
        return None
    slack = int(np.sum(times[1:] < times[0] + SYLLABLE))  # rows by which borders may be off
    shares = smoothed(active, slack, axis=0)
    shares /= np.maximum(shares.sum(axis=1, keepdims=True), 1)

    stft = spectra.overview
    grid = Grid(stft, spectra.bands(stft), spectra.signal.shape[1]).up_to(HIGHEST)
    X = spectra[stft][:, : grid.bands]
    gains, crossed = [], []
    for alone in interpolated(shares.T, times, grid.times) ** _ALONE:
        frames = np.sort(np.argsort(-alone, kind="stable")[:_FRAMES])
        own = X.take(frames, axis=2)
        powers = power(own).T
        weights = (audibility(powers, noise_floor(powers)) * onsets(powers)).T * alone[frames]
        sizes = np.abs(own)
        crossed.append(np.vecdot(own[0] * (weights / (sizes[0] + 1e-12)), own / (sizes + 1e-12)))
        gains.append(np.sqrt(np.einsum("cbt,cbt,bt->c", sizes, sizes, weights)) + 1e-20)
    count = len(gains)
    return Places(
        np.transpose(gains) / np.linalg.norm(gains, axis=1),
        gcc_phat(np.stack(crossed, axis=1), grid),
        Count(count, count, count),
        activity=(times, shares),
    )
