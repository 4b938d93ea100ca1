"""Telling held notes from speech, whose pitch never stays."""

import numpy as np

from scasep.spatial import power, smoothed
from scasep.transforms import Spectra

_HIGHEST = 4_000.0  # Hz
_REACH = 6  # bands: what is finer than this is partials
_LAG = 4  # frames, a quarter of a second
_HELD = 0.24  # speech mostly stays under 0.16, and a level voice in a stairway comes near
_TONAL = 0.6  # the resonances of a room make steady noise reach half of this


def holds_notes(spectra: Spectra, *, in_steady_sound: bool = False) -> bool:
    """Whether the partials of one moment are still there a quarter of a second later."""
    bands = np.searchsorted(spectra.frequencies(spectra.overview), _HIGHEST)
    sizes = np.sqrt(power(spectra[spectra.overview][:, :bands]))
    partials = sizes - smoothed(sizes, _REACH, axis=0)
    kept = np.einsum("bt,bt->", partials[:, _LAG:], partials[:, :-_LAG])
    return bool(
        kept > (_TONAL if in_steady_sound else _HELD) * np.einsum("bt,bt->", partials, partials)
    )
