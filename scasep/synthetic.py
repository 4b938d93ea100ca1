"""Mixtures with a known answer, made from your own sources.

`panned`, `delayed` and `convolved` take sources of shape (sources, samples) and return their
images, of shape (sources, channels, samples): each source as the channels hear it. The mixture is
``images.sum(axis=0)``, and the images are the references that `scasep.metrics` scores against.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.signal import fftconvolve
from scipy.special import cosdg, sindg

from scasep._shared import checks, plural
from scasep.errors import InputError

__all__ = ["convolved", "delayed", "noisy", "panned"]

_Array = NDArray[np.float64]


def panned(sources: ArrayLike, gains_or_angles: ArrayLike) -> _Array:
    """Give each source one gain in each channel, as a mixing desk does.

    ``images[j, i] = gains[i, j] * sources[j]``

    Parameters
    ----------
    sources : (sources, samples)
    gains_or_angles : (channels, sources) or (sources,)
        A mixing matrix, or stereo angles θ in degrees, whose gains are cos θ and sin θ:
        0 is hard left, 45 the centre and 90 hard right.

    Returns
    -------
    images : (sources, channels, samples)

    Examples
    --------
    >>> panned([[1, 2, 3], [4, 5, 6]], [0, 90]).sum(axis=0)
    array([[1., 2., 3.],
           [4., 5., 6.]])
    """
    signals = _signals(sources, "sources", "sources")
    gains = _gains(gains_or_angles, "gains_or_angles", len(signals))
    return gains.T[:, :, None] * signals[:, None]


def delayed(
    sources: ArrayLike, sample_rate: float, delays: ArrayLike, *, gains: ArrayLike | None = None
) -> _Array:
    """Give each source one delay in each channel, as microphones in free space do.

    ``images[j, i](t) = gains[i, j] * sources[j](t - delays[i, j])``

    A fraction of a sample is exact: the interpolating sinc is as long as the signal. What is
    shifted past either end is dropped.

    Parameters
    ----------
    sources : (sources, samples)
    sample_rate : float
        In hertz.
    delays : (channels, sources) or (sources,)
        In seconds. One value per source is stereo: the delay of the second channel relative to
        the first, positive when the second hears the source later.
    gains : (channels, sources) or (sources,), optional
        A matrix or stereo angles, as for `panned`. By default every gain is 1.

    Returns
    -------
    images : (sources, channels, samples)

    Examples
    --------
    >>> delayed([[1, 2, 3, 4]], 1000, [0.002]).round().astype(int)
    array([[[1, 2, 3, 4],
            [0, 0, 1, 2]]])
    """
    signals = _signals(sources, "sources", "sources")
    n_sources, n_samples = signals.shape
    shifts = _shifts(delays, sample_rate, n_sources, n_samples)
    levels = np.ones_like(shifts) if gains is None else _gains(gains, "gains", n_sources)
    if len(levels) != len(shifts):
        raise InputError(
            f"gains has {plural(len(levels), 'channel')} and delays has {len(shifts)}, "
            "but they must agree; give both as (channels, sources)"
        )
    lags = np.arange(1 - n_samples, n_samples)
    images = np.empty((n_sources, len(shifts), n_samples))
    for (channel, source), shift in np.ndenumerate(shifts):
        response = levels[channel, source] * np.sinc(lags - shift)
        images[source, channel] = fftconvolve(signals[source], response, mode="same")
    return images


def convolved(sources: ArrayLike, responses: ArrayLike) -> _Array:
    """Filter each source by its impulse response to each channel, as a room does.

    ``images[j, i, t] = Σₖ responses[j, i, k] * sources[j, t - k]``

    The images are as long as the sources: end those with silence to keep the last echoes.

    Parameters
    ----------
    sources : (sources, samples)
    responses : (sources, channels, taps)

    Returns
    -------
    images : (sources, channels, samples)

    Examples
    --------
    >>> convolved([[1, 2, 3]], [[[1, 0], [1, 10]]]).round()
    array([[[ 1.,  2.,  3.],
            [ 1., 12., 23.]]])
    """
    signals = _signals(sources, "sources", "sources")
    filters = _real(responses, "responses")
    if filters.ndim != 3 or len(filters) != len(signals):
        raise InputError(
            f"responses has shape {filters.shape}, but must be ({len(signals)}, channels, taps); "
            "give one response for each source and channel"
        )
    return fftconvolve(signals[:, None], filters, axes=-1)[..., : signals.shape[1]]


def noisy(mixture: ArrayLike, snr_db: float, *, seed: int = 0) -> _Array:
    """Add white Gaussian noise, independent and equally strong in all channels.

    ``snr_db = 10 log₁₀(‖mixture‖² / ‖noise‖²)`` holds exactly, over all channels together.

    Parameters
    ----------
    mixture : (channels, samples)
    snr_db : float
    seed : int
        The same seed gives the same noise.

    Returns
    -------
    mixture : (channels, samples)

    Examples
    --------
    >>> mixture = np.ones((2, 1000))
    >>> print(f"{np.mean((noisy(mixture, 20) - mixture) ** 2):.4f}")
    0.0100
    """
    clean = _signals(mixture, "mixture", "channels")
    if not np.isfinite(snr_db):
        raise InputError(f"snr_db is {snr_db}, but must be finite; give it in decibels, such as 20")
    if not clean.any():
        raise InputError("mixture is all zeros, so no noise level gives that ratio; add a source")
    noise = np.random.default_rng(seed).standard_normal(clean.shape)
    return clean + noise * (10 ** (-snr_db / 20) * np.linalg.norm(clean) / np.linalg.norm(noise))


def _shifts(delays: ArrayLike, sample_rate: float, n_sources: int, n_samples: int) -> _Array:
    """Turn delays in seconds into a (channels, sources) matrix in samples."""
    checks.number("sample_rate", sample_rate)
    seconds = _per_source(delays, "delays", n_sources)
    longest = np.abs(seconds).max()
    duration = n_samples / sample_rate
    if longest >= duration:
        raise InputError(
            f"a delay is {longest:g} s, but must be shorter than the sources ({duration:g} s); "
            "give delays in seconds, not samples"
        )
    if seconds.ndim == 1:
        seconds = np.stack([np.zeros(n_sources), seconds])
    return seconds * sample_rate


def _gains(value: ArrayLike, name: str, n_sources: int) -> _Array:
    """Turn stereo angles into a (channels, sources) matrix, and let a matrix through."""
    array = _per_source(value, name, n_sources)
    return np.stack([cosdg(array), sindg(array)]) if array.ndim == 1 else array


def _per_source(value: ArrayLike, name: str, n_sources: int) -> _Array:
    array = _real(value, name)
    if array.ndim not in (1, 2) or array.shape[-1] != n_sources:
        raise InputError(
            f"{name} has shape {array.shape}, but must be ({n_sources},) or "
            f"(channels, {n_sources}); give one value or one column for each source"
        )
    return array


def _signals(value: ArrayLike, name: str, rows: str) -> _Array:
    array = _real(value, name)
    if array.ndim != 2 or len(array) > array.shape[1]:
        raise InputError(
            f"{name} has shape {array.shape}, but must be ({rows}, samples); "
            "give one signal in each row"
        )
    return array


def _real(value: ArrayLike, name: str) -> _Array:
    return checks.filled(name, value).astype(np.float64, copy=False)
