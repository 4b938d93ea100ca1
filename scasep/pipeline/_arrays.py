"""Separating a mixture that is in memory."""

import os
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from scasep._shared import checks, limits, plural
from scasep.decode import Decoder
from scasep.errors import InputError, ScasepWarning
from scasep.labels import Turn
from scasep.mixing import Mixing
from scasep.pipeline._options import Options
from scasep.pipeline._run import Run, mixing_of, turns_in
from scasep.pipeline._stream import Block
from scasep.pipeline._survey import Survey, survey
from scasep.transforms import Transform


@dataclass(frozen=True, eq=False, repr=False)
class Separation:
    """The result of `separate`. In Jupyter it shows a player for each source.

    Attributes
    ----------
    sources : (sources, samples)
        If panned, the signals that ``mixing.matrix`` mixes. In a room, each source's image in the
        channel where it is loudest.
    images : (sources, channels, samples)
        Each source as the channels hear it. They add up to the mixture less `background`.
    mixing : Mixing
    sample_rate : float
    noise_db : float or None
        The level of the background against that of the mixture. If it is None, the background is
        no more than a DC offset.
    turns : tuple of Turn
        Who sounds when, by start.
    background : (channels, samples)
        What belongs to no source: the room's own sound, hiss, and channels that were set aside.
    """

    sources: np.ndarray
    images: np.ndarray
    mixing: Mixing
    sample_rate: float
    noise_db: float | None
    turns: tuple[Turn, ...] = ()
    background: np.ndarray = field(default_factory=lambda: np.zeros((0, 0)))

    def __repr__(self) -> str:
        count, samples = self.sources.shape
        seconds = samples / self.sample_rate
        return f"<Separation: {plural(count, 'source')}, {seconds:.1f} s, {self.mixing.model}>"

    def _repr_html_(self) -> str:
        from scasep._players import players

        return players(self.sources, self.sample_rate, self.mixing)


def separate(
    mixture: ArrayLike,
    sample_rate: float,
    *,
    n_sources: int | None = None,
    method: str | Decoder = "sl0",
    transform: str | Transform = "stft",
    model: str = "auto",
    refine: bool = True,
    mixing: ArrayLike | Mixing | None = None,
    turns: str | bool | Sequence[Turn] = "auto",
) -> Separation:
    """Separate a mixture into its sources, which may outnumber its channels.

    Parameters
    ----------
    mixture : (channels, samples)
        Two or more channels. The result is float32 if this is, and float64 otherwise.
    sample_rate : float
        In Hz.
    n_sources : int, optional
        By default they are counted. A doubtful count gives a `ScasepWarning`.
    method : {"sl0", "msl0", "robust-sl0", "scsa"} or callable
        The sparse decoder. Your own is called as ``method(A, X)``, with A of (channels, sources)
        and X of (channels, T), and returns (sources, T).
    transform : {"stft", "wavelet", "identity"} or Transform
        The domain in which the sources are sparse. Only "stft" serves a room. With "identity", a
        `Transform`, or a rate under 1 kHz, the signal is not taken for sound: it is transformed,
        clustered and decoded whole, with no turns and no refinement.
    model : {"auto", "instantaneous", "convolutive"}
        Panned, or recorded with microphones.
    refine : bool
        Go on from the decoder's output with each source's own spectra and a Wiener filter, and
        remove noise. Without that, a lone talker passes whole.
    mixing : (channels, sources) or Mixing, optional
        A known matrix, or the mixing of an earlier result. The sources keep its order.
    turns : "auto", False, or a sequence of Turn
        By default they are found, and each track is silent outside its own, but for the traces
        that make a clean panned mixture add up. With False, any source may sound at any time. Given
        turns, as from `read_turns`, also give the count and the order.

    Examples
    --------
    Three tones, panned left, centre and right:

    >>> time = np.arange(16_000) / 8_000
    >>> tones = np.sin(2 * np.pi * np.outer([300, 500, 800], time))
    >>> result = separate(np.array([[1, 0.7, 0], [0, 0.7, 1]]) @ tones, 8_000)
    >>> result.sources.shape, result.mixing.angles.round()
    ((3, 16000), array([ 0., 45., 90.]))
    """
    options = Options(n_sources, method, transform, model, refine, mixing, turns)
    signal, found = _survey(mixture, sample_rate, options)
    run = Run(found, options)
    _warn(run.warnings)
    images = np.empty((run.mixing.n_sources, *signal.shape), signal.dtype)
    whole = Block(np.empty(images.shape[::2], signal.dtype), images, np.empty_like(signal))
    done = 0
    for block in run:
        place = slice(done, done := done + block.sources.shape[1])
        for array, part in zip(whole, block, strict=True):
            array[..., place] = part
    return Separation(
        whole.sources, images, run.mixing, sample_rate, run.noise_db, run.turns, whole.background
    )


def estimate_mixing(
    mixture: ArrayLike,
    sample_rate: float,
    *,
    n_sources: int | None = None,
    model: str = "auto",
    transform: str | Transform = "stft",
) -> Mixing:
    """Count the sources and find how each reaches the channels: the first stage of `separate`.

    Examples
    --------
    >>> time = np.arange(16_000) / 8_000
    >>> tones = np.sin(2 * np.pi * np.outer([300, 500, 800], time))
    >>> estimate_mixing(np.array([[1, 0.7, 0], [0, 0.7, 1]]) @ tones, 8_000)
    <Mixing: instantaneous, 3 sources in 2 channels>
    """
    options = Options(n_sources, transform=transform, model=model)
    mixing = mixing_of(_survey(mixture, sample_rate, options)[1], options)
    _warn(mixing.warnings)
    return mixing


def estimate_turns(
    mixture: ArrayLike, sample_rate: float, n_sources: int | None = None
) -> tuple[Turn, ...]:
    """Who speaks when, as in the `turns` of `separate`, without making any track.

    Parameters
    ----------
    mixture : (channels, samples)
    sample_rate : float
        In Hz, and at least 1,000.
    n_sources : int, optional
        By default they are counted. A doubtful count gives a `ScasepWarning`.

    Examples
    --------
    Tones that never pause, panned left and right:

    >>> tones = np.cos(2 * np.pi * np.outer([300, 800], np.arange(16_000) / 8_000))
    >>> [turn[:3] for turn in estimate_turns(np.array([[1, 0.3], [0.3, 1]]) @ tones, 8_000)]
    [(0, 0.0, 2.0), (1, 0.0, 2.0)]
    """
    options = Options(n_sources)
    found = _survey(mixture, sample_rate, options)[1]
    if not options.is_for_audio(sample_rate):
        raise InputError(
            f"sample_rate is {sample_rate:g} Hz, and turns are sought only in sound, from "
            f"{limits.AUDIO_RATE:,} Hz; give the rate in Hz, not in kHz"
        )
    turns, doubts = turns_in(found, options)
    _warn(doubts)
    return turns


def _survey(mixture: ArrayLike, sample_rate: float, options: Options) -> tuple[np.ndarray, Survey]:
    if isinstance(mixture, str | os.PathLike):
        raise InputError("mixture must be an array, not a path; for a file, use separate_file")
    signal = np.atleast_2d(checks.array("mixture", mixture, 1, 2))
    channels, samples = signal.shape
    if np.iscomplexobj(signal):
        raise InputError("mixture must be a real signal, not a complex one; give the samples")
    if channels > limits.MAX_CHANNELS >= samples:
        raise InputError(
            f"mixture has shape {signal.shape}, which looks like (samples, channels); "
            "it must be (channels, samples), so give mixture.T"
        )
    checks.number("sample_rate", sample_rate)
    return signal, survey(
        lambda size: (signal[:, t : t + size] for t in range(0, samples, size)),
        channels,
        sample_rate,
        is_audio=options.is_for_audio(sample_rate),
    )


def _warn(messages: tuple[str, ...]) -> None:
    for message in messages:
        warnings.warn(message, ScasepWarning, stacklevel=3)
