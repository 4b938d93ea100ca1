"""The level of hiss: noise that is steady, broad, and independent between the channels."""

import numpy as np

from scasep.transforms._spectra import Spectra

_BANDS, _FRAMES = 32, 4  # of a tile: about 250 Hz by a quarter of a second
_QUIET = 0.1  # the share of the tiles that are taken to hold no source
_AUDIBLE = 10 ** (-32 / 10)  # of the recording's power


def noise_power(spectra: Spectra) -> float:
    """The power in each coefficient, or 0 for a clean recording.

    In the quietest tiles of each band, it is the power in the quietest direction: what comes
    from a source, its own background included, leaves some direction nearly empty.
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
    least = np.linalg.eigvalsh(np.einsum("bis,bks->bik", samples, samples.conj()))[:, 0]
    # Chance, and choosing the quietest, both lower the least eigenvalue.
    power = float(np.median(least)) / samples.shape[2] / (1 - (n / samples.shape[2]) ** 0.5) ** 2
    return 1.15 * power if power * spectra.share > _AUDIBLE else 0.0
