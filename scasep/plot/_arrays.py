"""The pictures of a signal that is in memory."""

import math
import warnings
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, cast

import numpy as np
from numpy.typing import ArrayLike

from scasep._shared import checks, limits
from scasep.errors import InputError, ScasepWarning
from scasep.mixing import Mixing, checked
from scasep.pipeline import Evidence, Options, Run, survey
from scasep.plot._axes import check_axes, new_axes
from scasep.plot._draw import draw_evidence
from scasep.plot._gather import gather
from scasep.plot._power import COLOURS, RANGE_DB, Power, decibels

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BLOCK = 2**16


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
    samples = _signal("signal", signal, sample_rate)
    blocks = partial(_blocks, "signal", samples, _BLOCK)
    peak = max(float(np.abs(block).max()) for block in blocks()) or 1.0
    power = Power(sample_rate)
    for block in blocks():
        power.add(block / np.float64(peak))
    found = power.finish()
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


def directions(
    mixture: ArrayLike,
    sample_rate: float,
    mixing: ArrayLike | Mixing | None = None,
    *,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw where the sound comes from, with a numbered mark at each source.

    Small parts of the recording vote for a place: a pan direction, or in a room a delay (a level
    difference, if the microphones are at one spot). The curve is the density of those votes; for
    directions and levels, its square root. If the count is right, each peak has a mark and each
    mark a peak. A clear peak with no source gets a question mark.

    With more than two channels a place is no single number, so the curve follows a route from
    peak to peak, and its axis has no scale.

    People who take turns in a room are counted by their poses, and the picture is then a table. It
    compares every pose with every other, by delay, level and echoes, and is dark where two are at
    the same place. Somebody who sits has one dark square.

    Parameters
    ----------
    mixture : (channels, samples)
        Of a long one, the same snippets vote as in `scasep.estimate_mixing`.
    sample_rate : float
        In Hz.
    mixing : (channels, sources) or Mixing, optional
        The sources to mark, such as ``result.mixing``. By default they are estimated.
    ax : matplotlib.axes.Axes, optional
        By default, those of a new pyplot figure.

    Returns
    -------
    ax : matplotlib.axes.Axes

    Examples
    --------
    Three tones, and a mixing that lacks the one in the centre:

    >>> from matplotlib.figure import Figure
    >>> tones = np.sin(2 * np.pi * np.outer([300, 500, 800], np.arange(16_000) / 8_000))
    >>> mixture = np.array([[1, 0.7, 0], [0, 0.7, 1]]) @ tones
    >>> ax = directions(mixture, 8_000, np.eye(2), ax=Figure().subplots())
    >>> [text.get_text() for text in ax.texts]
    ['1', '2', '?']
    """
    check_axes(ax)
    samples = _signal("mixture", mixture, sample_rate)
    known = None if mixing is None else checked(mixing)
    if known is not None and known.n_channels != len(samples):
        raise InputError(
            f"mixing is for {known.n_channels} channels and the mixture has {len(samples)}; "
            "give this mixture's own mixing, as (channels, sources)"
        )
    options, read = Options(mixing=known), partial(_blocks, "mixture", samples)
    is_audio = options.is_for_audio(sample_rate)
    run = Run(
        survey(read, len(samples), sample_rate, is_audio=is_audio), options, keep_evidence=True
    )
    for message in () if known else run.warnings:
        warnings.warn(message, ScasepWarning, stacklevel=2)
    evidence = gather(cast(Evidence, run.evidence), sample_rate, run.mixing, options)
    ax = ax or new_axes()
    draw_evidence(ax, evidence)
    return ax


def _signal(name: str, value: ArrayLike, sample_rate: float) -> np.ndarray:
    """``(channels, samples)``. An array is not copied: `_blocks` converts and checks its values."""
    checks.unmasked(name, value)
    signal = np.asarray(value) if isinstance(value, np.ndarray) else checks.array(name, value)
    if signal.ndim not in (1, 2) or not signal.size:
        raise InputError(f"{name} has shape {signal.shape}; give samples as (channels, samples)")
    if np.iscomplexobj(signal):
        raise InputError(f"{name} must be a real signal, not a complex one; give the samples")
    signal = np.atleast_2d(signal)
    if len(signal) > limits.MAX_CHANNELS >= signal.shape[1]:
        raise InputError(
            f"{name} has shape {signal.shape}, which looks like (samples, channels); "
            f"it must be (channels, samples), so give {name}.T"
        )
    checks.number("sample_rate", sample_rate)
    limits.check_format(len(signal), sample_rate)
    return signal


def _blocks(name: str, signal: np.ndarray, size: int) -> Iterator[np.ndarray]:
    for start in range(0, signal.shape[1], size):
        yield checks.array(name, signal[:, start : start + size])
