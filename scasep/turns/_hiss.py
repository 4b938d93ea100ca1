"""The level of hiss: noise that is steady, broad, and independent between the channels."""

import numpy as np

from scasep.locate import NEGLIGIBLE
from scasep.transforms import Spectra

_BANDS, _FRAMES = 32, 4  # of a tile: about 250 Hz by a quarter of a second
_QUIET = 0.1  # the share of the tiles that are taken to hold no source
_EVEN = 10 ** (0.9 / 10)  # powers within this factor count as equal
_CHOSEN = 1.15  # makes up for looking at the quietest tiles and bands


def hiss_power(spectra: Spectra) -> float:
    """The power in each coefficient, or 0 for a clean recording.

    It is the power in the quietest direction, in the quietest tiles of the quieter bands. The
    sources' own backgrounds and echoes lie there too, and must stay. So that power counts as hiss
    only if it is the same in every direction, or in every band.
    """
    X = spectra[spectra.overview][:, :, 1:-1]
    n, bands, frames = len(X), X.shape[1] // _BANDS, X.shape[2] // _FRAMES
    tiles = X[:, : bands * _BANDS, : frames * _FRAMES].reshape(n, bands, _BANDS, frames, _FRAMES)
    energies = np.square(np.abs(tiles)).sum(axis=(0, 2)).sum(axis=-1)
    (sounding,) = np.nonzero(energies.any(axis=0))  # digital silence says nothing of the noise
    if n < 2 or len(sounding) < 4:
        return 0.0
    quiet = sounding[energies[:, sounding].argsort()[:, : max(2, round(_QUIET * len(sounding)))]]
    samples = tiles[:, np.arange(bands)[:, None], :, quiet].transpose(0, 2, 1, 3, 4)
    samples = samples.reshape(bands, n, -1)
    powers = np.linalg.eigvalsh(np.einsum("bis,bks->bik", samples, samples.conj()))
    powers = np.maximum(powers / samples.shape[2], 1e-20)
    # By chance alone, the eigenvalues of white noise spread from (1 − r)² to (1 + r)².
    r = min((n / samples.shape[2]) ** 0.5, 0.5)
    lowest, low, middle = np.quantile(powers[:, 0], [0.1, 0.25, 0.5])
    spread = np.quantile(powers[:, -1] / powers[:, 0], 0.25) * ((1 - r) / (1 + r)) ** 2
    is_hiss = spread < _EVEN or middle < _EVEN * lowest
    power = _CHOSEN * float(low) / (1 - r) ** 2
    return power if is_hiss and power * spectra.share > NEGLIGIBLE else 0.0
