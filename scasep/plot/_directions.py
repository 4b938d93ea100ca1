"""The picture of where the sound comes from: which evidence to draw."""

import warnings
from functools import partial
from typing import TYPE_CHECKING, cast

import numpy as np
from numpy.typing import ArrayLike

from scasep.clustering import baseline
from scasep.diarize import Likeness
from scasep.errors import InputError, ScasepWarning
from scasep.mixing import KINDS, Mixing, checked, remap
from scasep.pipeline import Evidence, Options, Run, survey
from scasep.plot._arguments import blocks_of, check_axes, checked_signal, new_axes
from scasep.plot._curve import Curve, of_coefficients, of_votes
from scasep.plot._draw import draw_evidence
from scasep.transforms import Spectra, expand, resolve

if TYPE_CHECKING:
    from matplotlib.axes import Axes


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
    samples = checked_signal("mixture", mixture, sample_rate)
    known = None if mixing is None else checked(mixing)
    if known is not None and known.n_channels != len(samples):
        raise InputError(
            f"mixing is for {known.n_channels} channels and the mixture has {len(samples)}; "
            "give this mixture's own mixing, as (channels, sources)"
        )
    options = Options(mixing=known)
    read = partial(blocks_of, "mixture", samples)
    found = survey(read, len(samples), sample_rate, is_audio=options.is_for_audio(sample_rate))
    run = Run(found, options, keep_evidence=True)
    for message in () if known else run.warnings:
        warnings.warn(message, ScasepWarning, stacklevel=2)
    evidence = gather(cast(Evidence, run.evidence), sample_rate, run.mixing, options)
    ax = ax or new_axes()
    draw_evidence(ax, evidence)
    return ax


def gather(
    evidence: Evidence, sample_rate: float, mixing: Mixing, options: Options
) -> Curve | Likeness:
    """What decided. Where the mixing or the turns were given, votes are taken for the picture."""
    signal, basis, found = evidence
    if isinstance(found, Likeness):
        return found
    used = np.arange(len(signal))
    if options.is_for_audio(sample_rate):
        spectra = Spectra(signal, sample_rate)
        if basis is not None and basis.shape[1] > 1:
            heard = remap(mixing, basis.T)
            if heard.gains.any(axis=0).all():
                mixing = heard
                spectra = spectra.within(basis)
                used = (basis != 0).argmax(axis=0)
        if found or options.transform == "stft":
            return of_votes(found or KINDS[mixing.model].search(spectra, None), mixing, used)
        signal = spectra.signal
    else:
        signal = signal - baseline(signal)[:, None]
    transform = resolve(options.transform, signal, sample_rate)
    return of_coefficients(expand(transform, signal).values, mixing, used)
