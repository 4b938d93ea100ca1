"""The exact clock, from short windows of two sketches that a rough clock has paired."""

import numpy as np
from scipy.fft import irfft, rfft

from scasep.align import _pieces as pieces
from scasep.align._clock import Clock
from scasep.align._offset import AIR, MAX_DRIFT
from scasep.align._pieces import LAGS, LEAST_JUMP, REACH, advanced, sharpness
from scasep.align._sketch import RATE, Sketch

_WINDOW = 2048  # half a second, which 200 ppm blur by a fifth of the shortest period
_WINDOWS = 512
_LEAST_DRIFT, _MOST_DRIFT = 2e-5, 1.0  # seconds over the whole span: less does no harm
_SHARPER = 1.02  # the factor by which a drift must sharpen the sum
# Talkers who move can feign a little, and signals that start together mostly come from one recorder
_SHARPER_TOGETHER = 1.1
_PROBES = 96  # windows with which the place of a jump is narrowed down, again and again
_EXACT = 0.05  # seconds between them in the end
_PEAK = 0.3  # of the highest in power: a lower one is more likely an echo than a source


def fine_clock(reference: Sketch, other: Sketch, rough: Clock, *, is_together: bool) -> Clock:
    """Improve a clock that is right within `AIR`. Its offset lies midway between the TDOAs."""
    back = rough.inverse()
    half = _WINDOW / RATE / 2
    start = max(0.0, back.at(0.0)) + half
    stop = max(min(reference.size / RATE, back.at(other.size / RATE)) - half, start)
    times = np.linspace(start, stop, min(_WINDOWS, int((stop - start) / half) + 2))
    rough = _placed(reference, other, rough, times)
    spectra = _gcc_at(reference, other, rough, times)
    middle = (start + stop) / 2
    cuts = np.searchsorted(times, [when for when, _ in rough.jumps])
    drift, steps = fit(spectra, times - middle, rough.drift, cuts, is_together)
    spectra = advanced(spectra, (drift - rough.drift) * (times - middle) + steps)
    offset = rough.offset + (rough.drift - drift) * middle + _centre(spectra)
    sizes = np.diff(steps, prepend=0, append=steps[-1])
    np.add.at(sizes, cuts, [step for _, step in rough.jumps])
    jumps = tuple((times[w - 1], sizes[w]) for w in np.flatnonzero(abs(sizes) > LEAST_JUMP))
    return _placed(reference, other, Clock(float(offset), drift, jumps), times)


def fit(
    spectra: np.ndarray, times: np.ndarray, taken: float, cuts: np.ndarray, is_together: bool
) -> tuple[float, np.ndarray]:
    """The whole drift, and the lag of jumps in each window.

    A drift was `taken` out already, and so were rough jumps before the windows `cuts`.
    """
    span = max(float(np.ptp(times)), _WINDOW / RATE)
    still = advanced(spectra, -taken * times)
    still = advanced(still, steady := pieces.find_steps(still, cuts))
    most = min(_MOST_DRIFT / span, 1.1 * MAX_DRIFT)
    drift = pieces.best_drift(spectra, times, most)
    if (steps := pieces.find_steps(advanced(spectra, drift * times), cuts)).any():
        drift = pieces.best_drift(advanced(spectra, steps), times, most)
    moving = advanced(spectra, drift * times + steps)
    moved = abs(drift + taken) * span
    gain = sharpness(moving) / sharpness(still)
    is_simpler = len(set(steps)) < len(set(steady))
    first, second = (half.mean(axis=0) for half in np.array_split(moving, 2))
    is_sharper = gain > (1 if is_simpler else _SHARPER_TOGETHER)
    is_drift = is_sharper and (is_simpler or moved > AIR or pieces.is_clock(first, second, moved))
    if not is_together and gain > _SHARPER:
        with_it, without = np.abs(pieces.echoes(np.sum([moving, still], axis=1))).sum(axis=1)
        is_drift |= _SHARPER * with_it > without
    return (drift + taken, steps) if is_drift and moved > _LEAST_DRIFT else (0.0, steady)


def _placed(reference: Sketch, other: Sketch, clock: Clock, times: np.ndarray) -> Clock:
    """Each jump where the windows stop fitting the line before it, and start on the next."""
    jumps = list(clock.jumps)
    if not jumps:
        return clock
    usual = _gcc_at(reference, other, clock, times).sum(axis=0).conj()
    for j, (_, step) in enumerate(jumps):
        low = jumps[j - 1][0] - min(jumps[j - 1][1], 0) if j else times[0]
        high = (jumps[j + 1][0] if j + 1 < len(jumps) else times[-1]) + min(step, 0)
        line = Clock(clock.offset + sum(size for _, size in jumps[:j]), clock.drift)
        next_line = Clock(line.offset + step, clock.drift)
        spacing = np.inf
        while spacing > _EXACT:
            probes, spacing = np.linspace(low, max(low, high), _PROBES, retstep=True)
            before = _gcc_at(reference, other, line, probes)
            after = _gcc_at(reference, other, next_line, probes - min(step, 0))
            cut = probes[np.cumsum(((before - after) @ usual).real).argmax()]
            low, high = max(low, cut - 8 * spacing), min(high, cut + 8 * spacing)
        jumps[j] = float(cut + spacing / 2), float(step)
    return Clock(clock.offset, clock.drift, tuple(jumps))


def _gcc_at(reference: Sketch, other: Sketch, clock: Clock, times: np.ndarray) -> np.ndarray:
    """``(windows, frequencies)``: the GCC-PHAT at each time, around the lag that `clock` gives."""
    lags = clock.at(times) - times
    firsts, shifts = np.rint([RATE * times - _WINDOW / 2, RATE * lags]).astype(int)
    ours = np.array([reference.span(first, _WINDOW) for first in firsts])
    theirs = np.array([other.span(first - REACH, _WINDOW + 2 * REACH) for first in firsts + shifts])
    correlations = irfft(rfft(ours, theirs.shape[1]).conj() * rfft(theirs))[:, : 2 * REACH]
    return advanced(pieces.gcc_spectra(correlations / _WINDOW, _WINDOW), lags - shifts / RATE)


def _centre(spectra: np.ndarray) -> float:
    """The lag midway between the outermost peaks, in seconds. Their signs may differ."""
    power = np.square(irfft(spectra, len(LAGS))).sum(axis=0)
    power -= np.median(power)
    peaks = LAGS[(power >= _PEAK * power.max()) & (np.abs(LAGS - LAGS[power.argmax()]) < AIR)]
    return float(peaks[0] + peaks[-1]) / 2
