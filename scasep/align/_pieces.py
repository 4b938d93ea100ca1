"""Drift and jumps, from how the GCC-PHAT of two channels moves from window to window.

Each talker gives a peak at their TDOA, and around it a pattern of echoes that only their place has.
A line through the peaks would take a change of talker, or a walk, for a clock. But only a clock
moves all peaks and all echoes alike, so that the windows add up to one sharp pattern once it is
taken out (Wang and Doclo's correlation maximisation).
"""

import itertools

import numpy as np
from scipy.fft import fft, irfft, next_fast_len, rfft, rfftfreq

from scasep.align._sketch import RATE

REACH = 256  # lags each way: 64 ms
_FINER = 8  # lags for each of the sketch, where peaks are sought
LAGS = (np.arange(2 * REACH * _FINER) / _FINER - REACH) / RATE
_HERTZ = rfftfreq(2 * REACH, 1 / RATE)
_SHARED = 4.0  # standard deviations: a window with no such peak holds little but noise
_TRIAL = 2.5e-4  # seconds of drift over the whole span, between trials: half the shortest period
LEAST_JUMP = 5e-4  # seconds, or 17 cm: a head moves by less, against its own microphone
_HORIZONS = (6, 6), (40, 2)  # a jump is sought in 1/this of the windows, and in at least so many
_BETTER = 2.5  # times as well as they fit unmoved, windows must fit after a jump
_DIRECT = 2e-3  # seconds around the highest peak: the direct sound, which any talker has
_ALIKE = 4.2  # standard errors by which the echoes must agree. Two places give 0 ± 1
_LOW, _HIGH = (_HERTZ > 120) & (_HERTZ < 400), (_HERTZ > 1200) & (_HERTZ < 1850)
_CLOSE, _DIFFUSE = 0.6, 0.1  # the coherence of close microphones in the first, and its fall
_APERTURE = 1e-3  # seconds: the range of their TDOAs


def gcc_spectra(correlations: np.ndarray, window: int) -> np.ndarray:
    """The spectra of ``(windows, lags)`` correlation coefficients, less those that are chance."""
    heights = np.abs(correlations).max(axis=1, keepdims=True) * window**0.5 / _SHARED
    return rfft(correlations * (heights**6 / (1 + heights**6))).astype(np.complex64)


def advanced(spectra: np.ndarray, lags: np.ndarray | float) -> np.ndarray:
    """The patterns, each that many seconds earlier."""
    if not np.any(lags):
        return spectra
    angles = np.multiply.outer(2 * np.pi * lags, _HERTZ).astype(np.float32)
    return spectra * np.stack([np.cos(angles), np.sin(angles)], -1).view(np.complex64)[..., 0]


def sharpness(spectra: np.ndarray) -> float:
    """The energy of their sum."""
    return float(np.sum(np.abs(spectra.sum(axis=0)) ** 2)) + 1e-30


def best_drift(spectra: np.ndarray, times: np.ndarray, most: float) -> float:
    """The drift, up to `most`, that gives the sharpest sum. The `times` are evenly spaced."""
    if not (span := float(times[-1] - times[0])):
        return 0.0
    # In each band a drift is a steady turn of the phase, so one FFT over time tries them all
    size = next_fast_len(4 * len(times))
    step = _TRIAL / span
    powers = np.abs(fft(spectra, size, axis=0)) ** 2
    trials = step * np.arange(-(most // step) - 1, most // step + 2)
    turns = np.outer(trials * (-size * span / (len(times) - 1)), _HERTZ).round().astype(int)
    best = trials[np.take_along_axis(powers, turns % size, axis=0).sum(axis=1).argmax()]
    for spacing in (step / 2, step / 8):  # to the top of a parabola, and again
        near = best + spacing * np.arange(-1, 2)
        left, top, right = (sharpness(advanced(spectra, drift * times)) for drift in near)
        if top > min(left, right):
            best += spacing * (right - left) / max(4 * top - 2 * (left + right), abs(right - left))
    return float(best)


def find_steps(spectra: np.ndarray, known: np.ndarray) -> np.ndarray:
    """The lag that jumps have added up to, in each window. Some are `known` to start a piece."""
    cuts = set(known)
    lags = _in_pieces(spectra, cuts, known)
    while (found := _first_jump(advanced(spectra, lags))) and found[0] not in cuts:
        lags[found[0] :] += found[1]
        cuts.add(found[0])
    return _in_pieces(spectra, cuts, known)


def _in_pieces(spectra: np.ndarray, cuts: set[int], known: np.ndarray) -> np.ndarray:
    """The lag at which each piece best fits all before it. That may disprove a jump."""
    lags = np.zeros(len(spectra))
    for start, stop in itertools.pairwise(sorted((cuts - {0}) | {len(spectra)})):
        usual = advanced(spectra[:start], lags[:start]).sum(axis=0)
        lag = _step(usual, spectra[start:stop].sum(axis=0))
        if start in known or abs(lag - lags[start]) > LEAST_JUMP:
            lags[start:] = lag
    return lags


def _first_jump(spectra: np.ndarray) -> tuple[int, float] | None:
    """The window from which the pattern is that of all before it, but moved, and by how much."""
    sums = np.cumsum(spectra, axis=0)
    lasts = np.arange(len(spectra) - 1)[:, None]
    ends = np.minimum(lasts + [max(len(sums) // n, least) for n, least in _HORIZONS], len(lasts))
    before, after = sums[lasts] / (lasts + 1)[..., None], sums[ends] - sums[lasts]
    fits = irfft((before.conj() * after).astype(np.complex64), 8 * REACH)
    near = round(4 * LEAST_JUMP * RATE)
    is_moved = fits.max(axis=2) > _BETTER * fits[..., range(1 - near, near)].max(axis=2).clip(0)
    for last, horizon in np.argwhere(is_moved):
        usual, ahead = before[last, 0], after[last, horizon] / (ends[last, horizon] - last)
        step = np.fft.fftfreq(fits.shape[2], _HERTZ[1])[fits[last, horizon].argmax()]
        if is_clock(usual, advanced(ahead, step), step):
            # It may have come earlier, under a talker who was new then
            head = sums[: ends[last, horizon] + 1]
            change = (head.conj() * (head[-1] - head)) @ (advanced(np.ones(1), step) - 1)
            return int(change.real[:-1].argmax()) + 1, step
    return None


def echoes(sums: np.ndarray) -> np.ndarray:
    """Sums of patterns with their peaks cut off: one talker's peak fits any other's."""
    values = irfft(sums)
    most = _SHARED * np.median(np.abs(values), axis=-1, keepdims=True)
    return rfft(np.clip(values, -most, most))


def _step(before: np.ndarray, after: np.ndarray) -> float:
    """The seconds by which one pattern trails the other, by the whole and by the echoes."""
    both = np.array([before, after])
    fits = irfft([a.conj() * b for a, b in (both, echoes(both))], len(LAGS) * 2)
    best = (fits / (fits.max(axis=1, keepdims=True) + 1e-30)).sum(axis=0).argmax()
    return float(np.fft.fftfreq(fits.shape[1])[best] / _HERTZ[1])


def is_clock(first: np.ndarray, second: np.ndarray, moved: float) -> bool:
    """Whether no talker can explain two mean patterns that agree once one is `moved` so far.

    Either the microphones are too close for that, as the coherence of a diffuse field shows. Or the
    echoes agree too. A lone peak is even, so the odd part of a pattern holds nothing of it.
    """
    both = irfft(np.array([first, second]), len(LAGS))
    both = np.roll(both, -np.abs(both.sum(axis=0)).argmax(), axis=1)
    low, high = (np.abs(rfft(both)[:, np.flatnonzero(b)].mean(axis=1)) for b in (_LOW, _HIGH))
    if abs(moved) > _APERTURE and np.all(low > np.maximum(_CLOSE, high + _DIFFUSE)):
        return True
    both[:, np.abs(np.fft.ifftshift(LAGS)) < _DIRECT] = 0
    products = rfft(both)[:, : len(_HERTZ)].imag.prod(axis=0)
    return bool(products.sum() > _ALIKE * np.linalg.norm(products))
