"""A few seconds of a recording, with all that is known of them."""

from typing import NamedTuple

import numpy as np

from scasep.mixing._kinds import KINDS, Kind
from scasep.mixing._value import Mixing
from scasep.transforms import Grid, Spectra
from scasep.turns import Background, Gate

_MARGIN = 0.06  # the prior of a source whose gate is open outside its turn


class Voices(NamedTuple):
    """The spectra of sources that take turns."""

    grid: Grid  # in which they were learnt
    atoms: list[np.ndarray]  # (atoms, bands) of magnitudes; none if a source is hardly ever alone


class Stretch(NamedTuple):
    """What the decoder and the refinement work on. All of it is in the same channels."""

    spectra: Spectra
    mixing: Mixing
    background: Background
    gates: list[Gate]  # by source, in seconds from the stretch's start
    turns: list[Gate]  # the same, before they were widened
    voices: Voices | None = None
    overlap: int = 4  # of the windows, unless there are voices

    @property
    def kind(self) -> Kind:
        """That of the mixing."""
        return KINDS[self.mixing.model]

    @property
    def grid(self) -> Grid:
        """All bins in use, at the resolution of the voices or of the kind."""
        if self.voices:
            return self.spectra.grid(self.voices.grid.stft.window_ms, self.voices.grid.stft.overlap)
        return self.spectra.grid(self.kind.window_ms, self.overlap)

    @property
    def outputs(self) -> int:
        """How many signals make up one source's estimate."""
        n = self.mixing.n_channels
        return len(self.kind.readout(self.mixing, 0, np.zeros((n, n, 1), np.float32)))

    def activity(self, grid: Grid) -> np.ndarray:
        """``(frames, sources)``: whose gate is open."""
        return self._during(self.gates, grid, 0.0)

    def talking(self, grid: Grid) -> np.ndarray:
        """``(frames, sources)``: who has a turn within the frame's hop."""
        return self._during(self.turns, grid, grid.step / 2)

    def priors(self, grid: Grid) -> np.ndarray:
        """``(frames, sources)``: 1 in a turn, little in the rest of a gate, and 0 outside it."""
        return np.where(self.talking(grid), 1, _MARGIN).astype(np.float32) * self.activity(grid)

    def blank(self, samples: int | None = None) -> np.ndarray:
        """An estimate of silence: ``(sources, outputs, samples)``."""
        shape = self.mixing.n_sources, self.outputs, samples or self.spectra.signal.shape[1]
        return np.zeros(shape, np.float32)

    def _during(self, spans: list[Gate], grid: Grid, reach: float) -> np.ndarray:
        times = grid.times
        active = np.zeros((len(times), self.mixing.n_sources), bool)
        for source, start, end in spans:
            active[slice(*np.searchsorted(times, [start - reach, end + reach])), source] = True
        return active
