"""Score a separation against the truth.

A blind method returns its sources in any order, so every score first gives each reference an
estimate of its own, and comes back in the order of the references. Spare estimates are ignored.

Ratios are in decibels and always finite: they are capped at ±100 dB, beyond which they would
measure rounding. A ratio whose numerator is zero is −100 dB, whatever its denominator.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray
from scipy.fft import irfft, next_fast_len, rfft
from scipy.linalg import block_diag, lapack, solve_triangular
from scipy.optimize import linear_sum_assignment

from scasep._text import plural
from scasep.errors import InputError

__all__ = ["BssEval", "angle_error", "best_assignment", "bss_eval", "si_sdr"]

_Array = NDArray[np.float64]
_Indices = NDArray[np.intp]

_CAP_DB = 100.0
_BLOCK = 2**14  # samples converted and transformed at a time
_RANK_TOLERANCE = 1e-13  # a direction with less than this share of an image's power is rounding
_MAX_UNKNOWNS = 2**14  # filter taps fitted at once: their Gram matrix takes 2 GiB


@dataclass(frozen=True, eq=False)
class BssEval:
    """The result of `bss_eval`: one value for each reference, ratios in decibels.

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


def bss_eval(references: ArrayLike, estimates: ArrayLike, *, filter_length: int = 512) -> BssEval:
    """Split the error of estimated source images into its kinds: BSS Eval for images.

    Let y be an estimate of the image s. Let Pₛy be its least-squares fit by filtered channels of
    s, and Py that by filtered channels of all the references. Then, in decibels::

        SDR = ‖s‖² / ‖y − s‖²            ISR = ‖s‖² / ‖Pₛy − s‖²
        SIR = ‖Pₛy‖² / ‖Py − Pₛy‖²       SAR = ‖Py‖² / ‖y − Py‖²

    The assignment is the one with the highest mean SIR. The values are those of
    ``mir_eval.separation.bss_eval_images``, but stay right where its equations are singular, as
    they are for panned images. Working memory does not grow with duration.

    A silent estimate has an SDR and ISR of 0 dB and an SIR and SAR of −100 dB. A silent reference
    has an SDR, ISR and SIR of −100 dB, and leaves the scores of the others as they are.

    Parameters
    ----------
    references : (sources, channels, samples) or (sources, samples)
        The true images. Mono signals are images of one channel, so their scale counts.
    estimates : (estimates, channels, samples) or (estimates, samples)
        At least as many as there are references.
    filter_length : int
        The taps of each fitted filter.

    Returns
    -------
    BssEval

    Examples
    --------
    >>> a, b = np.random.default_rng(0).standard_normal((2, 2, 8000))
    >>> scores = bss_eval([a, b], [b + 0.01 * a, a + 0.1 * b], filter_length=16)
    >>> scores.sir.round(), scores.sar, scores.assignment
    (array([20., 40.]), array([100., 100.]), array([1, 0]))
    """
    truth, guess = _signal_pair(references, estimates)
    if not isinstance(filter_length, int | np.integer) or filter_length < 1:
        raise InputError(
            f"filter_length is {filter_length!r}, but must be a positive integer; 512 is usual"
        )
    own, explained = _fitted_energies(truth, guess, int(filter_length))
    wanted, inner, total = _inner_products(truth, guess)
    sdr = _decibels(wanted, total - 2 * inner + wanted)
    isr = _decibels(wanted, own - 2 * inner + wanted)  # ⟨Pₛy, s⟩ = ⟨y, s⟩, since Pₛs = s
    sir = _decibels(own, explained - own)
    sar = _decibels(explained, total - explained)
    pairs = linear_sum_assignment(sir, maximize=True)
    return BssEval(sdr[pairs], isr[pairs], sir[pairs], sar[pairs[1]], pairs[1])


def si_sdr(references: ArrayLike, estimates: ArrayLike) -> _Array:
    """Measure the scale-invariant signal to distortion ratio, under `best_assignment`.

    ``SI-SDR = ‖αs‖² / ‖y − αs‖²`` in decibels, with ``α = ⟨y, s⟩ / ‖s‖²``

    One α serves all channels of an image, and means are not removed. A silent reference or
    estimate scores −100 dB.

    Parameters
    ----------
    references : (sources, channels, samples) or (sources, samples)
    estimates : (estimates, channels, samples) or (estimates, samples)
        At least as many as there are references.

    Returns
    -------
    ratios : (sources,)

    Examples
    --------
    >>> si_sdr([[1, 0, 0], [0, 1, 0]], [[0, -500, 5], [10, 0, 1]]).round(6)
    array([20., 40.])
    """
    ratios = _si_sdr_table(references, estimates)
    return ratios[linear_sum_assignment(ratios, maximize=True)]


def best_assignment(references: ArrayLike, estimates: ArrayLike) -> _Indices:
    """Give each reference an estimate of its own, so that the mean SI-SDR is highest.

    Parameters
    ----------
    references : (sources, channels, samples) or (sources, samples)
    estimates : (estimates, channels, samples) or (estimates, samples)
        At least as many as there are references.

    Returns
    -------
    assignment : (sources,)
        ``estimates[assignment]`` is in the order of the references.

    Examples
    --------
    >>> best_assignment([[1, 0, 0], [0, 1, 0]], [[0, 9, 1], [1, 1, 1], [9, 0, 1]])
    array([2, 0])
    """
    return linear_sum_assignment(_si_sdr_table(references, estimates), maximize=True)[1]


def angle_error(true: ArrayLike, estimated: ArrayLike) -> _Array:
    """Measure the angle from each column of a mixing matrix to its estimate, in degrees.

    ``angle = arccos(|aᴴb| / (‖a‖ ‖b‖))``

    The scale and the sign or phase of a column do not count, so angles lie between 0° and 90°.
    The assignment is the one with the least mean angle.

    Parameters
    ----------
    true : (channels, sources)
        Real or complex.
    estimated : (channels, estimates)
        At least as many columns as `true`.

    Returns
    -------
    angles : (sources,)

    Examples
    --------
    >>> angle_error([[1, 0], [0, 1]], [[1, -3], [1, 0]])
    array([ 0., 45.])
    """
    truth, guess = _directions(true, "true"), _directions(estimated, "estimated")
    _check_comparable(truth, guess, "channels")
    cosines = truth.conj() @ guess.T
    sines = np.linalg.norm(guess - cosines[..., None] * truth[:, None], axis=-1)
    angles = np.degrees(np.arctan2(sines, np.abs(cosines)))
    return angles[linear_sum_assignment(angles)]


def _si_sdr_table(references: ArrayLike, estimates: ArrayLike) -> _Array:
    """Score every reference (rows) against every estimate (columns)."""
    wanted, inner, total = _inner_products(*_signal_pair(references, estimates))
    return _decibels(inner**2, wanted * total - inner**2)


def _decibels(signal: _Array, error: _Array) -> _Array:
    """Compare energies. An error is a difference, which rounding may have left below zero."""
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = 10 * (np.log10(signal) - np.log10(np.maximum(error, 0)))
    return np.where(signal > 0, ratio.clip(-_CAP_DB, _CAP_DB), -_CAP_DB)


def _inner_products(truth: NDArray, guess: NDArray) -> tuple[_Array, _Array, _Array]:
    """Return ‖s‖², ⟨s, y⟩ and ‖y‖², which broadcast to (sources, estimates)."""
    n = len(truth)
    products = np.zeros((n + len(guess), n + len(guess)))
    for blocks in zip(_blocks(truth), _blocks(guess), strict=True):
        rows = np.concatenate(blocks).reshape(len(products), -1)
        products += rows @ rows.T
    energies = products.diagonal()
    return energies[:n, None], products[:n, n:], energies[n:]


def _fitted_energies(truth: NDArray, guess: NDArray, taps: int) -> tuple[_Array, _Array]:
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


def _signal_pair(references: ArrayLike, estimates: ArrayLike) -> tuple[NDArray, NDArray]:
    truth, guess = _images(references, "references"), _images(estimates, "estimates")
    _check_comparable(truth, guess, "channels", "samples")
    return truth, guess


def _check_comparable(truth: NDArray, guess: NDArray, *axes: str) -> None:
    """Check two arrays that hold one source in each row, and name their other `axes`."""
    for axis, wanted, found in zip(axes, truth.shape[1:], guess.shape[1:], strict=True):
        if wanted != found:
            raise InputError(
                f"the number of {axis} is {wanted:,} in the truth and {found:,} in the estimates, "
                f"but must be equal; compare the same {axis} of both"
            )
    if len(guess) < len(truth):
        raise InputError(
            f"{plural(len(guess), 'estimate')} cannot cover {len(truth)} true sources, which need "
            f"one each; separate into {len(truth)} sources, or score fewer"
        )


def _images(value: ArrayLike, name: str) -> NDArray:
    """Check signals and view them as (sources, channels, samples)."""
    array = _numbers(value, name)
    if np.iscomplexobj(array):
        raise InputError(f"{name} has type {array.dtype}, but must be real; pass waveforms")
    if array.ndim not in (2, 3) or array.shape[-2] > array.shape[-1]:
        raise InputError(
            f"{name} has shape {array.shape}, but must be (sources, channels, samples) or "
            "(sources, samples); put sources first and time last"
        )
    return array if array.ndim == 3 else array[:, None]


def _directions(value: ArrayLike, name: str) -> NDArray[np.complex128]:
    """Check a mixing matrix and return its columns as unit rows."""
    matrix = _numbers(value, name).astype(np.complex128)
    if matrix.ndim != 2:
        raise InputError(
            f"{name} has shape {matrix.shape}, but must be (channels, sources); "
            "pass one mixing matrix"
        )
    norms = np.linalg.norm(matrix, axis=0)
    if not norms.all():
        raise InputError(
            f"column {norms.argmin()} of {name} is zero, so it has no direction; leave it out"
        )
    return (matrix / norms).T


def _numbers(value: ArrayLike, name: str) -> NDArray:
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise InputError(f"{name} is not one array; give all its rows the same shape") from error
    if array.dtype.kind not in "iufc":
        raise InputError(f"{name} has type {array.dtype}, but must be numbers; pass floats")
    if array.size == 0:
        raise InputError(f"{name} has shape {array.shape}, which is empty; pass at least one value")
    pieces = np.nditer(array, ["external_loop", "buffered"])
    if not all(np.isfinite(piece).all() for piece in pieces):
        raise InputError(f"{name} holds NaN or infinity, but must be finite; replace those values")
    return array
