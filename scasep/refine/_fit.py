"""The one fitting loop: multichannel NMF (MNMF; Ozerov and Févotte, 2010; Sawada et al., 2013).

Each step takes the two terms of the likelihood's gradient in every source's power, and scales by
their ratio. A *free* step scales each bin's power. A *tied* step scales the factors of
``v = (H W)² + its echo``, so that all bands of a frame decide together. A tied step may move the
spatial covariances too, and a free step may do that instead.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from scasep._kernels import local_energy, matmul
from scasep.refine._model import Model
from scasep.refine._tails import echoed, through_echoes
from scasep.spatial import Factors, factorise, from_atoms, from_noise, power

_SHARPNESS = 3  # free steps leave each source some of the others' bins, which atoms would keep
_START_STEPS = 4  # that fit known atoms to the powers so far
_LEARNING_STEPS = 7  # and new ones; more would learn the errors of those powers too
_TIED_STEP = 0.8  # on magnitudes; 0.25 is sure to climb, and 1 swings
_ECHO_SECONDS = 0.042  # in which an echo's power falls to 1/e: a reverberation time of 0.6 s
_TINY = np.float32(1e-20)


class Schedule(NamedTuple):
    """The steps of one fit."""

    before: int = 0  # free
    tied: int = 0
    after: int = 0  # free
    is_joint: bool = False  # a tied step moves both factors at once, and not each in turn
    follows: Sequence[int] = ()  # the steps, of all those, that move the covariances
    loudness: float = 0.0  # the power of a bin's power in its weight: 0 is the plain likelihood
    echo: float = 0.0  # a frame's echo in the later ones, over its own power
    blur: float = 0.0  # the weight of a bin's neighbours in the last free steps


def fit(
    model: Model, powers: np.ndarray, schedule: Schedule, atoms: Sequence[np.ndarray] = ()
) -> np.ndarray:
    """Better `powers`, in place. Sources with no `atoms` learn theirs from the powers so far."""
    tied = range(schedule.before, schedule.before + schedule.tied)
    terms = np.empty((2, *powers.shape), np.float32)
    for step in range(tied.stop + schedule.after):
        if step == tied.start and tied:
            if step:
                powers *= (powers / (model.layout.totals(powers) + model.noise)) ** _SHARPNESS
            spectra = _Spectra(model, powers, atoms, schedule)
            spectra.write(powers)
        if step in schedule.follows:
            model.follow(powers, terms)
        else:
            model.gaussians.gradient(powers, terms)
        if step in tied:
            spectra.update(terms, of_atoms=schedule.is_joint or (step - tied.start) % 2 == 1)
            spectra.write(powers)
        elif step not in schedule.follows:
            is_first = step < tied.start
            _free_step(powers, terms, 1 if is_first else 0.5, 0 if is_first else schedule.blur)
    return powers


def _free_step(powers: np.ndarray, terms: np.ndarray, size: float, blur: float) -> None:
    """``v ← v·(rise / fall)^size``. A half is sure to climb, and 1 parts the sources sooner."""
    rise, fall = local_energy(np.sqrt(terms * powers), blur) + _TINY if blur else terms
    rise /= fall
    rise **= size
    powers *= rise


class _Spectra:
    """The factors of all sources' powers."""

    def __init__(
        self, model: Model, powers: np.ndarray, atoms: Sequence[np.ndarray], schedule: Schedule
    ) -> None:
        self.frames = model.layout.frames
        self.is_joint = schedule.is_joint
        self.magnitudes = np.sqrt(powers)
        self.weights = (power(model.X) + model.noise) ** np.float32(schedule.loudness)
        decay = np.exp(-model.grid.step / _ECHO_SECONDS)
        self.echo = np.float32(schedule.echo * (1 - decay)), np.float32(decay)
        self.factors: list[tuple[slice, Factors, bool]] = []
        for source in np.unique(model.layout.sources):
            rows = model.layout.rows_of(source)
            V = self.magnitudes[rows]
            if source < len(atoms) and len(atoms[source]):
                factors = factorise(V, from_atoms(V, atoms[source]), _START_STEPS, learn=False)
            else:
                factors = factorise(V, from_noise(V), _LEARNING_STEPS, learn=True)
            self.factors.append((rows, factors, source in model.sources))

    def write(self, powers: np.ndarray) -> None:
        for rows, factors, _ in self.factors:
            matmul(*factors, self.magnitudes[rows])
        echoed(self.magnitudes, self.frames, *self.echo, powers)

    def update(self, terms: np.ndarray, *, of_atoms: bool) -> None:
        through_echoes(self.magnitudes, self.frames, *self.echo, self.weights, terms)
        for rows, factors, learns in self.factors:
            if of_atoms and learns:
                factors.update_atoms(terms[:, rows], _TIED_STEP / 2)
            if self.is_joint:
                factors.update_activations(terms[:, rows], _TIED_STEP / 2)
            elif not (of_atoms and learns):
                factors.update_activations(terms[:, rows], _TIED_STEP)
