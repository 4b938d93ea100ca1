"""Votes for the directions of panned sources, after DEMIX (Arberet, Gribonval and Bimbot, 2010).

Where one source sounds alone, the covariance C of a small tile of bins has rank one. If that
source is panned, C is also real, and its range is the source's column of the mixing matrix.
"""

import math
from typing import NamedTuple

import numpy as np

from scasep._kernels import fixed, kernel, threads
from scasep.clustering import Votes
from scasep.locate._delays import ONSET_MS
from scasep.locate._scales import LOUDNESS, NEGLIGIBLE
from scasep.transforms import Spectra

_TILE = (3, 2)  # bands and frames
_PURE = 0.03  # the share of a stereo tile's energy that may lie off its main direction
_FLOOR = 1e-5  # of the mean energy: what a codec or rounding may have added to any tile
_DELAYED = 0.17  # of the tiles: past this share, the recording came from microphones
SHARPEST = math.radians(0.4)  # the least deviation of a vote


class Tiles(NamedTuple):
    """The tiles in which one source sounds alone."""

    directions: np.ndarray  # (channels, tiles): the main axis of Re C
    energies: np.ndarray  # over that of the mean tile
    impurities: np.ndarray  # the share of the energy off C's main axis
    real_impurities: np.ndarray  # the same, of Re C

    def delayed_share(self) -> float:
        """The share whose channels are out of step: under 0.1 if panned, over 0.3 in a room."""
        weights = np.minimum(self.energies, 1) ** LOUDNESS
        delayed = self.real_impurities - self.impurities > 2 * (self.impurities + NEGLIGIBLE)
        return float(weights[delayed].sum() / max(weights.sum(), 1e-9))

    def are_real(self) -> bool:
        """Whether so few are delayed that the sources may be panned."""
        return self.delayed_share() <= _DELAYED

    def votes(self, loudness: float = LOUDNESS) -> Votes:
        """A vote for each real tile, whose weight has energy^`loudness`.

        The main axis of N bins has a variance of λ₂ / (N − 1) λ₁.
        """
        impurities = self.real_impurities + _FLOOR / self.energies
        kept = np.flatnonzero(impurities < _purity_limit(len(self.directions)))
        variances = impurities[kept] / (math.prod(_TILE) - 1) + SHARPEST**2
        weights = np.minimum(self.energies[kept], 1) ** loudness / np.sqrt(variances)
        return Votes(self.directions.take(kept, axis=1), variances, weights, axial=True)


def _purity_limit(channels: int) -> float:
    return _PURE * math.sqrt(channels - 1)


def find_tiles(spectra: Spectra) -> Tiles:
    """Search at two resolutions: short windows isolate onsets, and long ones partials."""

    def search(window_ms: float) -> np.ndarray:
        bands, frames = _TILE
        X = spectra.grid(window_ms, overlap=2).analyse(spectra.signal)
        out = np.empty((X[0].size // (bands * frames), len(X) + 3), np.float32)
        C = np.empty((len(X), len(X)))
        count = _pure_tiles(X, bands, frames, _purity_limit(len(X)), C, out, fixed(len(X)))
        return out[:count]

    found = np.concatenate(threads.spread(search, (ONSET_MS, spectra.overview.window_ms)))
    rows = np.ascontiguousarray(found[found[:, -3] > _FLOOR].T)
    return Tiles(rows[:-3], *rows[-3:])


@kernel
def _pure_tiles(
    X: np.ndarray,
    bands: int,
    frames: int,
    limit: float,
    C: np.ndarray,
    out: np.ndarray,
    channels: tuple[int, ...],
) -> int:
    """Write a row of `Tiles`' fields for each pure tile, and return how many there are."""
    n = len(channels)
    count = tiles = 0
    all_energy = 0.0
    # The first band holds any offset. In the end frames, all sources are cut off at once.
    for t in range(1, X.shape[1] - frames - 1, frames):
        for b in range(1, X.shape[2] - bands + 1, bands):
            energy = real_square = imaginary_square = 0.0
            top = 0
            for i in range(n):
                for k in range(i + 1):
                    real = imaginary = np.float32(0)
                    for band in range(b, b + bands):
                        for frame in range(t, t + frames):
                            # Numba would compile a routine for a complex product, or a power.
                            x, y = X[i, frame, band], X[k, frame, band]
                            real += x.real * y.real + x.imag * y.imag
                            imaginary += x.imag * y.real - x.real * y.imag
                    C[i, k] = C[k, i] = real
                    real_square += (1 + (i != k)) * C[i, k] * C[i, k]
                    imaginary_square += 2.0 * float(imaginary) * float(imaginary)
                energy += C[i, i]
                top = i if C[i, i] > C[top, top] else top
            tiles += 1
            all_energy += energy
            # For a nearly pure tile, 1 − ‖C‖²/tr² C is twice the share off the main axis.
            half = 0.5 / (energy * energy)
            impurity = 0.5 - (real_square + imaginary_square) * half
            if not impurity < limit:
                continue
            norm = 0.0
            for i in range(n):  # one power iteration from C's largest column
                value = 0.0
                for k in range(n):
                    value += C[i, k] * C[k, top] * half
                out[count, i] = value
                norm += value * value
            for i in range(n):
                out[count, i] /= math.sqrt(norm)
            out[count, n] = energy
            out[count, n + 1] = max(impurity, 0)
            out[count, n + 2] = max(0.5 - real_square * half, 0)
            count += 1
    for row in range(count):
        out[row, n] *= tiles / all_energy
    return count
