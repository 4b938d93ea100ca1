"""A spectrogram of bounded size, for a signal of any length."""

import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike
from scipy import fft

from scasep._shared import limits
from scasep._shared.blocks import Tape
from scasep.plot._arguments import blocks_of, check_axes, checked_signal, new_axes
from scasep.transforms import Stft

if TYPE_CHECKING:
    from matplotlib.axes import Axes

COLOURS = "magma"
RANGE_DB = 70.0
_COLUMNS = 2048  # at most
_BATCH = 128  # frames that are transformed at once
_SLOW_WINDOW = 128  # samples, for a signal that is too slow to be sound


def spectrogram(signal: ArrayLike, sample_rate: float, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the power of a signal over time and frequency.

    The window is 32 ms long, or 128 samples at a rate under 1 kHz. The colours span the 70 dB below
    the peak; a sine of amplitude 1 reads 0 dB. A long signal is averaged into at most 2,048
    columns, so memory stays bounded.

    Parameters
    ----------
    signal : (samples,) or (channels, samples)
        The powers of the channels are added.
    sample_rate : float
        In Hz.
    ax : matplotlib.axes.Axes, optional
        By default, those of a new pyplot figure.

    Returns
    -------
    ax : matplotlib.axes.Axes
        In seconds and Hz. Give ``ax.images[-1]`` to ``colorbar``, or call its ``set_clim``.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> tone = np.sin(2 * np.pi * 1_000 * np.arange(16_000) / 8_000)
    >>> ax = spectrogram(tone, 8_000, ax=Figure().subplots())
    >>> ax.images[-1].get_extent()
    [0, 2.0, 0, 4000.0]
    """
    check_axes(ax)
    samples = checked_signal("signal", signal, sample_rate)
    peak = max(float(np.abs(block).max()) for block in blocks_of("signal", samples)) or 1.0
    scaled = (block / np.float64(peak) for block in blocks_of("signal", samples))
    found = power_of(Tape(scaled, len(samples)), samples.shape[1], sample_rate)
    levels = decibels(found) + 20 * math.log10(peak)
    top = levels.max() if found.any() else 0.0

    ax = ax or new_axes()
    ax.imshow(
        np.maximum(levels, top - 2 * RANGE_DB),
        cmap=COLOURS,
        vmin=top - RANGE_DB,
        vmax=top,
        origin="lower",
        aspect="auto",
        extent=(0, samples.shape[1] / sample_rate, 0, sample_rate / 2),
    )
    ax.set(xlabel="Time (s)", ylabel="Frequency (Hz)")
    return ax


def power_of(signal: Tape, samples: int, sample_rate: float) -> np.ndarray:
    """The power in ``(bands, columns)``, summed over channels. A sine of amplitude 1 has 1."""
    window_ms = 32.0 if sample_rate >= limits.AUDIO_RATE else 1e3 * _SLOW_WINDOW / sample_rate
    hop = Stft(sample_rate, window_ms=window_ms, overlap=2).hop
    window = np.sin(np.pi * (np.arange(2 * hop) + 0.5) / (2 * hop)) ** 2 * (2 / hop)
    per_column = math.ceil(samples / hop / _COLUMNS)  # frames
    step = hop * per_column * max(_BATCH // per_column, 1)
    columns = []
    for start in range(-(hop // 2), samples - hop // 2, step):
        channels = sliding_window_view(signal.span(start, start + step + hop), 2 * hop, axis=1)
        power = sum(np.abs(fft.rfft(frames[::hop] * window)) ** 2 for frames in channels)
        columns.append(np.reshape(power, (-1, per_column, hop + 1)).mean(axis=1))
    return np.concatenate(columns)[: math.ceil(samples / hop / per_column)].T


def decibels(power: np.ndarray) -> np.ndarray:
    """Finite even for silence."""
    return 10 * np.log10(np.maximum(power, 1e-300))
