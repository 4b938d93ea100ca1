"""The evidence for the places in a recording, made ready to draw."""

import numpy as np

from scasep.clustering import baseline
from scasep.diarize import Likeness
from scasep.mixing import KINDS, Mixing, remap
from scasep.pipeline import Evidence, Options
from scasep.plot._evidence import Curve, of_coefficients, of_votes
from scasep.transforms import Spectra, expand, resolve


def gather(
    evidence: Evidence, sample_rate: float, mixing: Mixing, options: Options
) -> Curve | Likeness:
    """What decided. Where the mixing or the turns were given, votes are taken for the picture."""
    signal, basis, found = evidence
    if isinstance(found, Likeness):
        return found
    used = np.arange(len(signal))
    if not options.is_for_audio(sample_rate):
        return _in_transform(signal - baseline(signal)[:, None], sample_rate, mixing, options, used)
    spectra = Spectra(signal, sample_rate)
    if basis is not None and basis.shape[1] > 1:
        heard = remap(mixing, basis.T)
        if heard.gains.any(axis=0).all():
            spectra, mixing, used = spectra.within(basis), heard, (basis != 0).argmax(axis=0)
    if found is None and options.transform != "stft":
        return _in_transform(spectra.signal, sample_rate, mixing, options, used)
    return of_votes(found or KINDS[mixing.model].search(spectra, None), mixing, used)


def _in_transform(
    signal: np.ndarray, sample_rate: float, mixing: Mixing, options: Options, used: np.ndarray
) -> Curve:
    transform = resolve(options.transform, signal, sample_rate)
    return of_coefficients(expand(transform, signal).values, mixing, used)
