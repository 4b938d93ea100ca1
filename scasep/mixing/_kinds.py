"""The two kinds of spatial model, and what differs between them."""

from abc import ABC, abstractmethod

import numpy as np

from scasep._shared import limits
from scasep.locate import (
    CLOSE_RADIANS,
    NEGLIGIBLE,
    Candidates,
    Places,
    by_direction,
    find_tiles,
    search_room,
)
from scasep.mixing._rooms import WINDOW_MS, fit_room, highest_modelled
from scasep.mixing._value import Mixing
from scasep.spatial import interpolated, normalised, packed, unpacked
from scasep.transforms import Spectra
from scasep.turns import Background, hiss_background, room_background


class Kind(ABC):
    """A way in which sources reach channels."""

    name: str
    words: str
    window_ms: float  # of the decoder
    caution = 1.0  # in ending a turn
    most_channels = limits.MAX_CHANNELS
    needs_stft = False
    learns_from_turns = False  # whether who sounds when tells more of a place than the votes do
    count_notes: tuple[str, ...] = ()  # said of every count

    @abstractmethod
    def background(self, spectra: Spectra, *, is_talk: bool = False) -> Background:
        """What belongs to no source. A recording `is_talk` if people take turns in it."""

    @abstractmethod
    def search(self, spectra: Spectra, at_least: int | None) -> Candidates:
        """The peaks of the votes for places."""

    @abstractmethod
    def fit(self, spectra: Spectra, places: Places, background: Background) -> Mixing:
        """The mixing of sources at `places`."""

    @abstractmethod
    def highest(self, background: Background) -> float:
        """The frequency, in Hz, above which bands borrow their weights."""

    @abstractmethod
    def covariances(self, mixing: Mixing, frequencies: np.ndarray) -> np.ndarray:
        """``(sources, channels, channels, bands)`` as in `scasep.spatial`, with a trace of 1."""

    def signatures(self, mixing: Mixing, frequencies: np.ndarray) -> np.ndarray:
        """The covariances by which to tell who sounds."""
        return self.covariances(mixing, frequencies)

    @abstractmethod
    def readout(self, mixing: Mixing, source: int, covariance: np.ndarray) -> np.ndarray:
        """``(outputs, channels, bands)``: times ``v·Σ⁻¹x``, the source's estimate."""

    def inverse(self, mixing: Mixing) -> np.ndarray:
        """``(sources, channels)``: as much of the mixing as one real matrix undoes."""
        return np.zeros(mixing.gains.T.shape)

    @abstractmethod
    def images(self, mixing: Mixing, estimate: np.ndarray, basis: np.ndarray) -> np.ndarray:
        """``(sources, channels, samples)``, of an estimate that was made in `basis`."""

    @abstractmethod
    def tracks(self, mixing: Mixing, estimate: np.ndarray, images: np.ndarray) -> np.ndarray:
        """``(sources, samples)``."""

    @abstractmethod
    def places(self, mixing: Mixing) -> list[str]:
        """Where each source sits, in words."""


class _Panned(Kind):
    """One real matrix. An estimate has one output, the source itself, for gains of unit norm."""

    name = "instantaneous"
    words = "a panned mixture (instantaneous model)"
    window_ms = 96.0  # between what suits speech (64) and music (128 to 256)
    caution = 3.5  # an instrument may hold few bins, and ending its turn gains little

    def background(self, spectra: Spectra, *, is_talk: bool = False) -> Background:
        return hiss_background(spectra)

    def search(self, spectra: Spectra, at_least: int | None) -> Candidates:
        return by_direction(find_tiles(spectra), at_least)

    def fit(self, spectra: Spectra, places: Places, background: Background) -> Mixing:
        return Mixing(places.gains, places.delays)

    def highest(self, background: Background) -> float:
        return np.inf

    def covariances(self, mixing: Mixing, frequencies: np.ndarray) -> np.ndarray:
        axes = _axes(mixing)
        return np.repeat((axes[:, :, None] * axes[:, None])[..., None], len(frequencies), axis=-1)

    def signatures(self, mixing: Mixing, frequencies: np.ndarray) -> np.ndarray:
        return normalised(self.covariances(mixing, frequencies), NEGLIGIBLE)

    def readout(self, mixing: Mixing, source: int, covariance: np.ndarray) -> np.ndarray:
        return np.repeat(_axes(mixing)[source, None, :, None], covariance.shape[-1], axis=-1)

    def inverse(self, mixing: Mixing) -> np.ndarray:
        return np.linalg.pinv(mixing.gains, rtol=NEGLIGIBLE)  # or it would amplify error

    def images(self, mixing: Mixing, estimate: np.ndarray, basis: np.ndarray) -> np.ndarray:
        axes = mixing.gains / np.linalg.norm(mixing.gains, axis=0)
        return axes.T[..., None].astype(estimate.dtype) * estimate

    def tracks(self, mixing: Mixing, estimate: np.ndarray, images: np.ndarray) -> np.ndarray:
        norms = np.linalg.norm(mixing.gains, axis=0).astype(estimate.dtype)
        return estimate[:, 0] / np.where(norms, norms, 1)[:, None]

    def places(self, mixing: Mixing) -> list[str]:
        if mixing.angles is None:
            return [f"gains {_numbers(gains, 2)}" for gains in mixing.gains.T]
        return [_pan(*pair) for pair in zip(mixing.angles, mixing.gains.prod(axis=0), strict=True)]


class _Room(Kind):
    """A covariance of full rank in each band. An estimate has an output for each channel."""

    name = "convolutive"
    words = "a recording with microphones (convolutive model)"
    window_ms = WINDOW_MS
    most_channels = limits.MAX_MICROPHONES
    needs_stft = True
    learns_from_turns = True
    count_notes = ("A count in a room is an estimate: if a track holds two sources, give -n.",)

    background = staticmethod(room_background)
    search = staticmethod(search_room)
    fit = staticmethod(fit_room)
    highest = staticmethod(highest_modelled)

    def covariances(self, mixing: Mixing, frequencies: np.ndarray) -> np.ndarray:
        stored = packed(np.moveaxis(np.asarray(mixing.covariances), 0, -1))
        return normalised(interpolated(stored, np.asarray(mixing.frequencies), frequencies))

    def readout(self, mixing: Mixing, source: int, covariance: np.ndarray) -> np.ndarray:
        return unpacked(covariance)

    def images(self, mixing: Mixing, estimate: np.ndarray, basis: np.ndarray) -> np.ndarray:
        is_whole = basis.shape[0] == basis.shape[1]
        return estimate if is_whole else np.einsum("ck,jkt->jct", basis.astype("f"), estimate)

    def tracks(self, mixing: Mixing, estimate: np.ndarray, images: np.ndarray) -> np.ndarray:
        return images[range(mixing.n_sources), mixing.gains.argmax(axis=0)]  # where it is loudest

    def places(self, mixing: Mixing) -> list[str]:
        is_used = mixing.gains.any(axis=1)
        gains = np.abs(mixing.gains[is_used]) + 1e-5
        delays = mixing.delays[is_used]
        pairs = zip(
            1000 * (delays[1:] - delays[0]).T, 20 * np.log10(gains[1:] / gains[0]).T, strict=True
        )
        return [
            f"delay {_numbers(lags, 2)} ms, level difference {_numbers(levels, 1)} dB"
            for lags, levels in pairs
        ]


PANNED, ROOM = _Panned(), _Room()
KINDS: dict[str, Kind] = {kind.name: kind for kind in (PANNED, ROOM)}


def places(mixing: Mixing) -> list[str]:
    """Where each source sits.

    >>> places(Mixing(np.array([[1, 1, 1], [0, 1, -2]]), np.zeros((2, 3))))
    ['hard left, 0°', 'centre, 45°', 'right, 63°, out of phase']
    """
    return KINDS[mixing.model].places(mixing)


def _axes(mixing: Mixing) -> np.ndarray:
    return (mixing.gains / (np.linalg.norm(mixing.gains, axis=0) + 1e-30)).T.astype(np.float32)


def _pan(angle: float, product: float) -> str:
    side = "left" if angle < 45 else "right"
    close = np.degrees(CLOSE_RADIANS)
    if abs(angle - 45) > 45 - close:
        return f"hard {side}, {angle:.0f}°"
    side = "centre" if abs(angle - 45) < close else side
    return f"{side}, {angle:.0f}°{', out of phase' if product < 0 else ''}"


def _numbers(values: np.ndarray, decimals: int) -> str:
    return " ".join(f"{value:+z.{decimals}f}" for value in values)
