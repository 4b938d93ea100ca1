"""BSS Eval and SI-SDR from inner products and least-squares fits, which add up over blocks."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.fft import irfft, next_fast_len, rfft
from scipy.linalg import block_diag, lapack, solve_triangular
from scipy.optimize import linear_sum_assignment

from scasep.errors import InputError

_Array = NDArray[np.float64]
_Indices = NDArray[np.intp]

_CAP_DB = 100.0  # beyond this a ratio measures rounding
_BLOCK = 2**14  # samples converted and transformed at a time
_RANK_TOLERANCE = 1e-13  # a direction with less than this share of an image's power is rounding
_MAX_UNKNOWNS = 2**14  # filter taps fitted at once: their Gram matrix takes 2 GiB


@dataclass(frozen=True, eq=False)
class BssEval:
    """The result of `bss_eval` or `bss_eval_sources`: for each reference, ratios in decibels.

    Attributes
    ----------
    sdr : (sources,)
        Signal to distortion ratio: all errors together.
    isr : (sources,)
        Image to spatial distortion ratio: the right source, wrongly filtered or placed.
    sir : (sources,)
        Signal to interference ratio: what is left of the other sources.
    sar : (sources,)
        Signal to artefacts ratio: what comes from none of the sources.
    assignment : (sources,)
        The index of the estimate that was scored against each reference.
    """

    sdr: _Array
    isr: _Array
    sir: _Array
    sar: _Array
    assignment: _Indices


class Scorer:
    """The scores of signals that pass in blocks, in memory that does not grow with their length.

    `references` is a first pass over the truth, in (sources, channels, samples) blocks.
    """

    def __init__(self, references: Iterable[NDArray], estimates: int, taps: int) -> None:
        covariances: Any = sum(part @ part.mT for block in references for part in _blocks(block))
        whiteners = list(map(_whitener, covariances))
        self._sources, channels, _ = covariances.shape
        self._owners = np.repeat(np.arange(self._sources), list(map(len, whiteners)))
        if (n := len(self._owners)) * taps > _MAX_UNKNOWNS:
            raise InputError(
                f"filter_length {taps} makes {n * taps:,} taps to fit, but the limit is "
                f"{_MAX_UNKNOWNS:,}; lower it to {_MAX_UNKNOWNS // n}, or use si_sdr"
            )
        self._whitener = block_diag(*whiteners)
        self._estimates = estimates
        self._taps = taps
        self._size = next_fast_len(_BLOCK + taps, real=True)
        self._spectra = np.zeros((n, n + estimates * channels, self._size // 2 + 1), complex)
        self._gram = np.zeros((self._sources + estimates,) * 2)
        self._past = np.zeros((n, taps))

    def add(self, truth: NDArray, guess: NDArray) -> None:
        """Correlate the next samples of the whitened references with themselves and `guess`."""
        self._gram += gram_of(truth, guess)
        for references, estimates in zip(_blocks(truth), _blocks(guess), strict=True):
            basis = self._whitener @ np.concatenate(references)
            signals = rfft(np.vstack([basis, *estimates]), self._size)
            basis = np.hstack([self._past, basis])
            for spectra, row in zip(self._spectra, rfft(basis, self._size), strict=True):
                spectra += row.conj() * signals
            self._past = basis[:, -self._taps :]

    def si_sdr(self) -> _Array:
        """Of every reference (rows) against every estimate (columns)."""
        return si_sdr_of(self._gram, self._sources)

    def bss_eval(self, *, as_sources: bool) -> BssEval:
        """By the formulas of `bss_eval_sources`, or else of `bss_eval`."""
        own, explained = self._fitted_energies()
        wanted, inner, total = _split(self._gram, self._sources)
        if as_sources:
            sdr = _decibels(own, total - own)
            gain = np.divide(inner, total, out=np.zeros_like(inner), where=total > 0)
        else:
            sdr = _decibels(wanted, total - 2 * inner + wanted)
            gain = np.ones_like(inner)
        isr = _decibels(wanted, gain**2 * own - 2 * gain * inner + wanted)  # ⟨Pₛy, s⟩ = ⟨y, s⟩
        sir = _decibels(own, explained - own)
        sar = _decibels(explained, total - explained)
        pairs = linear_sum_assignment(sir, maximize=True)
        return BssEval(sdr[pairs], isr[pairs], sir[pairs], sar[pairs[1]], pairs[1])

    def _fitted_energies(self) -> tuple[_Array, _Array]:
        """Return ‖Pₛy‖², as (sources, estimates), and ‖Py‖², as (estimates,)."""
        # r[a, b, k] = Σₜ a[t] b[t + k] lies at the end, since `a` came with its past.
        lags = irfft(self._spectra, self._size)[..., -self._taps :]
        auto, cross = np.split(lags, [len(lags)], axis=1)

        def fitted_by(rows: _Indices) -> _Array:
            if rows.size == 0:
                return np.zeros(self._estimates)
            energies = _projected_energies(auto[np.ix_(rows, rows)], cross[rows])
            return energies.reshape(self._estimates, -1).sum(axis=1)

        own = [fitted_by(np.flatnonzero(self._owners == j)) for j in range(self._sources)]
        return np.stack(own), fitted_by(np.arange(len(lags)))


def gram_of(truth: NDArray, guess: NDArray) -> Any:
    """The inner products of all signals with each other, the references first."""
    blocks = map(np.concatenate, zip(_blocks(truth), _blocks(guess), strict=True))
    rows = (block.reshape(len(block), -1) for block in blocks)
    return sum(part @ part.T for part in rows)


def si_sdr_of(gram: _Array, sources: int) -> _Array:
    """SI-SDR as (sources, estimates): ⟨s, y⟩² / (‖s‖² ‖y‖² − ⟨s, y⟩²)."""
    wanted, inner, total = _split(gram, sources)
    return _decibels(inner**2, wanted * total - inner**2)


def _split(gram: _Array, sources: int) -> tuple[_Array, _Array, _Array]:
    """Return ‖s‖², ⟨s, y⟩ and ‖y‖², which broadcast to (sources, estimates)."""
    energies = gram.diagonal()
    return energies[:sources, None], gram[:sources, sources:], energies[sources:]


def _decibels(signal: _Array, error: _Array) -> _Array:
    """Compare energies. An error is a difference, which rounding may have left below zero."""
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = 10 * (np.log10(signal) - np.log10(np.maximum(error, 0)))
    return np.where(signal > 0, ratio.clip(-_CAP_DB, _CAP_DB), -_CAP_DB)


def _whitener(covariance: _Array) -> _Array:
    """Find the (rank, channels) matrix that turns an image's channels into orthonormal signals.

    They span what the channels span, but a panned image needs only one, and a silent image none.
    """
    powers, directions = np.linalg.eigh(covariance)
    kept = powers > _RANK_TOLERANCE * powers[-1]
    return (directions[:, kept] / np.sqrt(powers[kept])).T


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


def _blocks(signals: NDArray) -> Iterator[_Array]:
    """Walk along time in double precision."""
    for start in range(0, signals.shape[-1], _BLOCK):
        yield signals[..., start : start + _BLOCK].astype(np.float64)
