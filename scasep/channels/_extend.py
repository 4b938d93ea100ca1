"""The sources' images in the channels that the separation did not use."""

from collections.abc import Sequence

import numpy as np

from scasep.channels._sample import TINY, cross, power
from scasep.spatial import LOUDEST, smoothed
from scasep.transforms import Stft

_LONGEST_LAG = 0.3  # seconds by which a processed channel may trail the microphones
_RIDGE = 1e-3  # the cost of the images' own power: it bars filters under which they cancel
_CHANCE = 3.0  # times the share of a band that unrelated channels would explain
_NEIGHBOURS = 16  # bands each way, over which that share is averaged
_DOUBT = 0.02  # of a frame's misfit: how much the fit must outweigh before the gain follows it


def extend(
    images: np.ndarray, mixture: np.ndarray, known: Sequence[int] | np.ndarray, sample_rate: float
) -> np.ndarray:
    """Give each source's image in the channels that are not `known`.

    Each such channel is fitted to the known ones by a lag, a least-squares filter in each band and
    a gain in each frame, and the images pass through the same. So a mix track is split between the
    sources, and what the known channels do not hear goes to none of them.

    Parameters
    ----------
    images : (sources, known channels, samples)
    mixture : (channels, samples)
    known : sequence of int
        The channels of `mixture` that `images` has, in its order.
    sample_rate : float

    Returns
    -------
    (sources, other channels, samples)
        The other channels are in rising order.
    """
    heard, others = mixture[list(known)], np.delete(mixture, list(known), axis=0)
    length = mixture.shape[1]
    extended = np.zeros((len(images), len(others), length), images.dtype)
    if not (extended.size and (unit := np.abs(heard).max())):
        return extended
    stft = Stft(sample_rate, overlap=2)
    heard = (heard / unit).astype(np.float32)
    X, S = stft.forward(heard), stft.forward((images / unit).astype(np.float32))
    precise = X.astype(complex)
    covariances = cross(precise, precise) + _RIDGE * sum(cross(image, image) for image in S)
    floor = 1e-8 * covariances.trace(axis1=1, axis2=2).real + TINY
    covariances += floor[:, None, None] * np.eye(len(X))

    for c, channel in enumerate(others):
        if peak := np.abs(channel).max():
            channel = (channel / peak).astype(np.float32)
            lag = _lag(channel, heard, round(_LONGEST_LAG * sample_rate))
            target = stft.forward(np.pad(channel[lag:], (0, lag)))
            parts = stft.inverse(_split(target, X, S, covariances), length)
            extended[:, c, lag:] = peak * parts[:, : length - lag]
    return extended


def _lag(channel: np.ndarray, heard: np.ndarray, longest: int) -> int:
    """The samples by which `channel` trails the mean of `heard`, by the phase transform."""
    size = 1 << (len(channel) + longest).bit_length()
    spectrum = np.fft.rfft(channel, size) * np.fft.rfft(heard.mean(axis=0), size).conj()
    correlation = np.abs(np.fft.irfft(spectrum / (np.abs(spectrum) + TINY), size))
    lag = int(correlation[: min(longest, len(channel))].argmax())
    is_clear = correlation[lag] > max(2 * correlation[0], correlation[-longest:].max())
    return lag if is_clear else 0


def _split(target: np.ndarray, X: np.ndarray, S: np.ndarray, covariances: np.ndarray) -> np.ndarray:
    """The parts ``(sources, bands, frames)`` of `target` that the images `S` of `X` account for."""
    overlaps = cross(X.astype(complex), target[None])
    filters = np.linalg.solve(covariances, overlaps).conj()[..., 0]
    powers = power(target)
    shares = (filters * overlaps[..., 0]).real.sum(axis=1) / (powers.sum(axis=1) + TINY)
    is_used = powers.sum(axis=1) > 1e-9 * powers.sum()
    shares = smoothed(shares * is_used, _NEIGHBOURS) / (smoothed(is_used, _NEIGHBOURS) + TINY)
    # Sound that comes and goes is like fewer frames, of which chance explains more
    swing = np.sqrt(powers.sum(axis=0) * power(X).sum(axis=(0, 1)), dtype=float)
    together = np.square(swing).sum() / (powers.sum(dtype=float) * power(X).sum(dtype=float) + TINY)
    chance = min(_CHANCE * len(X) * max(together, 1 / len(swing)), 0.45)
    filters *= np.clip(shares / chance - 1, 0, 1)[:, None]

    filters = filters.astype(np.complex64)
    whole, parts = np.einsum("bc,cbt->bt", filters, X), np.einsum("bc,scbt->sbt", filters, S)
    doubt = _DOUBT * power(target - whole).sum(axis=0) + TINY
    gains = ((target * whole.conj()).real.sum(axis=0) + doubt) / (power(whole).sum(axis=0) + doubt)
    parts *= np.maximum(gains, 0)
    for axis in (0, 1):
        found = power(parts).sum(axis=0).sum(axis=axis, keepdims=True)
        allowed = LOUDEST * powers.sum(axis=axis, keepdims=True)
        parts *= np.sqrt(allowed / (np.maximum(found, allowed) + TINY))
    return parts
