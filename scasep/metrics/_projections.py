"""The inner products and least-squares fits behind the scores, a block of samples at a time."""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.fft import irfft, next_fast_len, rfft
from scipy.linalg import block_diag, lapack, solve_triangular

from scasep.errors import InputError

_Array = NDArray[np.float64]
_Indices = NDArray[np.intp]

_BLOCK = 2**14  # samples converted and transformed at a time
_RANK_TOLERANCE = 1e-13  # a direction with less than this share of an image's power is rounding
_MAX_UNKNOWNS = 2**14  # filter taps fitted at once: their Gram matrix takes 2 GiB


def inner_products(truth: NDArray, guess: NDArray) -> tuple[_Array, _Array, _Array]:
    """Return ‖s‖², ⟨s, y⟩ and ‖y‖², which broadcast to (sources, estimates)."""
    n = len(truth)
    products = np.zeros((n + len(guess), n + len(guess)))
    for blocks in zip(_blocks(truth), _blocks(guess), strict=True):
        rows = np.concatenate(blocks).reshape(len(products), -1)
        products += rows @ rows.T
    energies = products.diagonal()
    return energies[:n, None], products[:n, n:], energies[n:]


def fitted_energies(truth: NDArray, guess: NDArray, taps: int) -> tuple[_Array, _Array]:
    """Return ‖Pₛy‖², as (sources, estimates), and ‖Py‖², as (estimates,)."""
    whiteners = [_whitener(image) for image in truth]
    owners = np.repeat(np.arange(len(truth)), [len(whitener) for whitener in whiteners])
    if len(owners) * taps > _MAX_UNKNOWNS:
        raise InputError(
            f"filter_length {taps} makes {len(owners) * taps:,} taps to fit, but the limit is "
            f"{_MAX_UNKNOWNS:,}; lower it to {_MAX_UNKNOWNS // len(owners)}, or use si_sdr"
        )
    auto, cross = _correlations(block_diag(*whiteners), truth, guess, taps)

    def fitted_by(rows: _Indices) -> _Array:
        if rows.size == 0:
            return np.zeros(len(guess))
        energies = _projected_energies(auto[np.ix_(rows, rows)], cross[rows])
        return energies.reshape(len(guess), -1).sum(axis=1)

    own = [fitted_by(np.flatnonzero(owners == source)) for source in range(len(truth))]
    return np.stack(own), fitted_by(np.arange(len(owners)))


def _whitener(image: NDArray) -> _Array:
    """Find the (rank, channels) matrix that turns an image's channels into orthonormal signals.

    They span what the channels span, but a panned image needs only one, and a silent image none.
    """
    powers, directions = np.linalg.eigh(sum(block @ block.T for block in _blocks(image)))
    kept = powers > _RANK_TOLERANCE * powers[-1]
    return (directions[:, kept] / np.sqrt(powers[kept])).T


def _correlations(
    whitener: _Array, truth: NDArray, guess: NDArray, taps: int
) -> tuple[_Array, _Array]:
    """Correlate the whitened references with themselves, and with every estimated channel.

    Each result is ``r[a, b, k] = Σₜ a[t] b[t + k]``, for lags k below `taps`.
    """
    n, size = len(whitener), next_fast_len(_BLOCK + taps, real=True)
    spectra = np.zeros((n, n + len(guess) * guess.shape[1], size // 2 + 1), complex)
    for references, estimates in zip(_blocks(truth, taps), _blocks(guess, taps), strict=True):
        basis = whitener @ np.concatenate(references)
        signals = np.vstack([basis, *estimates])
        spectra += rfft(basis[:, None, :_BLOCK], size).conj() * rfft(signals, size)
    lags = irfft(spectra, size)[..., :taps]
    return lags[:, :n], lags[:, n:]


def _projected_energies(auto: _Array, cross: _Array) -> _Array:
    """Project signals on the delayed copies of a basis, knowing only their correlations.

    If the copies have the Gram matrix LLᵀ and the inner products d with a signal, its projection
    has the energy ‖L⁻¹d‖². Pivoting leaves out the copies that the others already span.
    """
    n, _, taps = auto.shape
    two_sided = np.concatenate([auto[..., :0:-1], auto.swapaxes(0, 1)], axis=-1)
    toeplitz_blocks = sliding_window_view(two_sided, taps, axis=-1)[:, :, ::-1]
    gram = toeplitz_blocks.swapaxes(1, 2).copy().reshape(n * taps, -1)
    factor, pivots, rank, _ = lapack.dpstrf(gram.T, lower=True, overwrite_a=True)
    products = cross.swapaxes(1, 2).reshape(n * taps, -1)[pivots[:rank] - 1]
    coordinates = solve_triangular(factor[:rank, :rank], products, lower=True, check_finite=False)
    return np.sum(coordinates**2, axis=0)


def _blocks(signals: NDArray, overlap: int = 0) -> Iterator[_Array]:
    """Walk along time in double precision, each block reaching `overlap` into the next."""
    for start in range(0, signals.shape[-1], _BLOCK):
        yield signals[..., start : start + _BLOCK + overlap].astype(np.float64)
