"""Sparse component analysis in three steps, for signals that are not sound or in any transform.

Transform, cluster the directions, solve. The whole signal is held in memory, and nothing is
assumed of neighbouring coefficients, of rooms or of turns.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from scasep._shared import MAX_SOURCES, limits
from scasep.clustering import baseline, find_matrix
from scasep.decode import solve_exactly
from scasep.errors import InputError
from scasep.mixing import KINDS, Mixing, checked, left_to_right, reordered
from scasep.pipeline._options import Options
from scasep.pipeline._sources import check_channels
from scasep.pipeline._stream import Block
from scasep.pipeline._survey import Survey
from scasep.transforms import Expansion, expand, resolve

_MOST_VALUES = 2**27  # with their coefficients, sources and images, several gigabytes


class Analysis(NamedTuple):
    """A signal in its transform, and its mixing."""

    signal: np.ndarray
    offset: np.ndarray  # (channels, 1): where the channels rest
    expansion: Expansion
    mixing: Mixing
    whitener: np.ndarray


def analyse(survey: Survey, options: Options) -> Analysis:
    """The first two steps."""
    given = None if options.mixing is None else checked(options.mixing)
    model = given.model if given else options.model
    if options.given_turns or (model in KINDS and KINDS[model].needs_stft):
        raise InputError(
            "turns and the convolutive model are for sound: a sample rate of at least "
            f'{limits.AUDIO_RATE:,} Hz, and the transform "stft"; leave them out'
        )
    if (size := survey.samples * len(survey.offset)) > _MOST_VALUES:
        raise InputError(
            f"the signal has {size:,} values, and a transform other than the stft of sound takes "
            f"at most {_MOST_VALUES:,} at once; give it in parts, with one mixing"
        )
    signal = next(survey.pieces([survey.sounding]))
    offset = baseline(signal)[:, None]
    centred = signal - offset
    expansion = expand(resolve(options.transform, centred, survey.sample_rate), centred)
    if given:
        check_channels(given.n_channels, len(signal))
        return Analysis(signal, offset, expansion, replace(given, warnings=()), np.eye(len(signal)))
    found = find_matrix(expansion.values, options.n_sources, real=True, most=MAX_SOURCES)
    mixing = Mixing(found.matrix, np.zeros(found.matrix.shape), warnings=tuple(found.doubts))
    return Analysis(
        signal, offset, expansion, reordered(mixing, left_to_right(mixing)), found.whitener
    )


def recover(analysis: Analysis, options: Options) -> Block:
    """The last step."""
    signal, _, expansion, mixing, W = analysis
    S = solve_exactly(options.method, W @ mixing.gains, W @ expansion.values)
    sources = expansion.restore(S).astype(signal.dtype)
    images = mixing.gains.T[..., None].astype(signal.dtype) * sources[:, None]
    return Block(sources, images, signal - images.sum(axis=0))
