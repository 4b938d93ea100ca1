"""How sources reach channels, as one small frozen value for both models."""

import os
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from scasep._shared import checks, limits, plural, printable, reading, writing
from scasep.errors import InputError

_VERSION = 1
_ARRAYS = ("gains", "delays", "frequencies", "covariances")
_MOST_BYTES = 2**30


@dataclass(frozen=True, eq=False, repr=False)
class Mixing:
    """How each source reaches each channel. `estimate_mixing` and `separate` make one.

    ``np.asarray(mixing)`` is its `matrix`.

    Attributes
    ----------
    gains : (channels, sources)
        For a panned mixture, the mixing matrix. In a room, each source's RMS gain in each channel.
    delays : (channels, sources)
        Seconds after the first channel; zero for a panned mixture.
    frequencies : (bands,) or None
        In a room, the frequencies in Hz at which `covariances` were measured.
    covariances : (bands, sources, channels, channels) or None
        In a room, each source's spatial covariance, with a trace of 1.
    warnings : tuple of str
        Reasons to doubt the estimate.
    """

    gains: np.ndarray
    delays: np.ndarray
    frequencies: np.ndarray | None = None
    covariances: np.ndarray | None = None
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for name in _ARRAYS:
            if (value := getattr(self, name)) is not None:
                checks.unmasked(name, value)
                frozen = np.array(value, order="C")
                frozen.flags.writeable = False
                object.__setattr__(self, name, frozen)

    @property
    def model(self) -> str:
        """Either "instantaneous" (panned) or "convolutive" (microphones in a room)."""
        return "instantaneous" if self.covariances is None else "convolutive"

    @property
    def n_channels(self) -> int:
        """The number of channels."""
        return self.gains.shape[0]

    @property
    def n_sources(self) -> int:
        """The number of sources."""
        return self.gains.shape[1]

    @property
    def matrix(self) -> np.ndarray:
        """Real ``(channels, sources)``; in a room, complex ``(bands, channels, sources)``."""
        if self.covariances is None:
            return self.gains
        axes = np.linalg.eigh(self.covariances)[1][..., -1]  # each source's principal direction
        return (axes * np.exp(-1j * np.angle(axes[..., :1]))).swapaxes(1, 2)  # real in channel 1

    @property
    def levels(self) -> np.ndarray:
        """``(channels, sources)``: dB over the first channel, within ±100."""
        sizes = np.maximum(np.abs(self.gains), 1e-5 * np.abs(self.gains).max(axis=0))
        return 20 * np.log10(sizes / sizes[0])

    @property
    def angles(self) -> np.ndarray | None:
        """Each source's pan in degrees (0 left, 45 centre, 90 right); None unless in stereo."""
        return np.degrees(np.arctan2(*np.abs(self.gains)[::-1])) if self.n_channels == 2 else None

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self.matrix, dtype, copy=copy)

    def __repr__(self) -> str:
        sizes = plural(self.n_sources, "source"), plural(self.n_channels, "channel")
        return f"<Mixing: {self.model}, {sizes[0]} in {sizes[1]}>"

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a versioned NumPy ``.npz`` file, with no pickle in it."""
        arrays = {name: value for name in _ARRAYS if (value := getattr(self, name)) is not None}
        with writing(path), Path(path).open("wb") as file:
            np.savez(file, scasep_mixing=_VERSION, warnings=np.array(self.warnings, str), **arrays)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Mixing":
        """Read what `save` wrote, such as the ``mixing.npz`` of a result folder."""
        with reading(path), Path(path).open("rb") as file:
            try:
                with zipfile.ZipFile(file) as archive, np.lib.npyio.NpzFile(file) as stored:
                    if sum(entry.file_size for entry in archive.infolist()) > _MOST_BYTES:
                        raise ValueError("it is far too large")
                    if (version := int(stored["scasep_mixing"])) > _VERSION:
                        raise ValueError(f"it has format version {version}, so upgrade scasep")
                    arrays = {name: stored[name] for name in _ARRAYS if name in stored}
                    notes = tuple(map(str, stored["warnings"]))
                return checked(cls(**arrays, warnings=notes))
            except (ValueError, TypeError, KeyError, MemoryError, zipfile.BadZipFile) as error:
                raise InputError(
                    f"{printable(path)} is not a mixing that this scasep reads "
                    f"({printable(error)}); give the mixing.npz of a result"
                ) from error


def checked(given: ArrayLike | Mixing) -> Mixing:
    """A caller's mixing, or matrix, as a `Mixing` whose arrays fit together."""
    if isinstance(given, str | os.PathLike):
        raise InputError("mixing must be a matrix or a Mixing, not a path; use Mixing.load(path)")
    if isinstance(given, np.ndarray) and given.ndim == 3:
        raise InputError("mixing has a matrix for each band; give the room's whole Mixing instead")
    gains = checks.array("mixing", given.gains if isinstance(given, Mixing) else given, 2)
    if np.iscomplexobj(gains) or not gains.size or not gains.any(axis=0).all():
        raise InputError("mixing must be a real (channels, sources) matrix with no column of zeros")
    checks.count("the number of columns of mixing", gains.shape[1], most=limits.MAX_SOURCES)
    if not isinstance(given, Mixing):
        return Mixing(gains.astype(float), np.zeros(gains.shape))
    fits = checks.array("delays", given.delays).shape == gains.shape
    if given.covariances is not None:
        bands = len(checks.array("frequencies", given.frequencies, 1))
        (n, m) = gains.shape
        fits &= bands > 1 and checks.array("mixing", given.covariances).shape == (bands, m, n, n)
    if not fits:
        raise InputError("the arrays of this mixing do not fit together; estimate it again")
    return given
