"""The Gaussian model of one stretch at one resolution, and the ways between powers and signals."""

import itertools

import numpy as np

from scasep._kernels import local_energy, threads
from scasep.mixing import Stretch
from scasep.spatial import (
    LOADING,
    LOUDEST,
    Gaussians,
    identity,
    normalised,
    power,
    product,
    runs,
    smoothed,
    trace,
)
from scasep.transforms import Grid

_LEAST_NOISE = 1e-9
_WIDENINGS = (1e-3, 1e-2, 1e-1, 1.0)  # loadings that are tried in turn where that is passed


class Filter:
    """A class for each gate, so that each turn can have a covariance of its own."""

    def __init__(self, stretch: Stretch, grid: Grid, X: np.ndarray, R: np.ndarray) -> None:
        self.stretch, self.grid, self.X, self.R = stretch, grid, X, normalised(R, LOADING)
        N, self.floor = stretch.background.at(grid.frequencies, stretch.spectra.unit)
        self.N = N + identity(len(X)) * (_LEAST_NOISE + LOADING * trace(N))
        self.sources = [gate.source for gate in stretch.gates]
        self.frames = [grid.during(gate.start, gate.end) for gate in stretch.gates]
        edges = [0, *itertools.accumulate(map(len, self.frames))]
        self.rows = [slice(*pair) for pair in itertools.pairwise(edges)]
        self.times = np.concatenate(self.frames).astype(int)  # the frame of each row
        self.counts = np.bincount(self.times, minlength=X.shape[1])  # of classes in each frame
        self.sounding = np.flatnonzero(self.counts)
        spans = [[f.start, f.stop, edge] for f, edge in zip(self.frames, edges, strict=False)]
        self._spans = np.array(spans)

    @property
    def support(self) -> np.ndarray:
        """Shaped as R: the channels that hear each class at all. A caller is in no microphone."""
        is_heard = self.stretch.mixing.gains.T[self.sources] != 0
        return (is_heard[:, None] & is_heard[..., None])[..., None]

    @property
    def model(self) -> Gaussians:
        """With the covariances as they stand."""
        return Gaussians(self.X, self.R, self.N, self._spans)

    def around(self, is_wanted: np.ndarray, margin: int) -> tuple["Filter", np.ndarray]:
        """The model of the frames within `margin` of the wanted ones, and the rows that it has."""
        is_near = smoothed(is_wanted, margin) > 0
        edges = self.grid.times[0] + self.grid.step * (runs(is_near) - 0.5)
        parts = [
            (k, gate._replace(start=max(gate.start, start), end=min(gate.end, end)))
            for k, gate in enumerate(self.stretch.gates)
            for start, end in edges.tolist()
            if gate.start < end and gate.end > start
        ]
        stretch = self.stretch._replace(gates=[gate for _, gate in parts])
        part = Filter(stretch, self.grid, self.X, self.R[[k for k, _ in parts]])
        return part, np.flatnonzero(is_near[self.times])

    def powers(self, estimate: np.ndarray, smear: float = 0.0) -> np.ndarray:
        """The power of each class in each bin, where each neighbour has the weight `smear`."""
        out = np.zeros((len(self.times), self.grid.bands), np.float32)

        def measure(k: int) -> None:
            if self.frames[k] and estimate[self.sources[k]].any():
                coefficients = self.grid.analyse(estimate[self.sources[k]], self.frames[k])
                local_energy(coefficients, smear).sum(axis=0, out=out[self.rows[k]])

        threads.spread(measure, range(len(self.rows)))
        return out

    def improve(self, powers: np.ndarray, steps: int) -> np.ndarray:
        """Steps up the likelihood for each bin alone, in place: ``v ← v·√(yᴴRy / tr(Σ⁻¹R))``."""
        terms = np.empty((2, *powers.shape), np.float32)
        for _ in range(steps):
            self.model.power_gradient(powers, self.sounding, terms)
            powers *= np.sqrt(np.divide(terms[0], terms[1], out=terms[0]), out=terms[0])
        return powers

    def images(self, powers: np.ndarray) -> list[np.ndarray]:
        """The Wiener estimate of each class, ``(outputs, frames, bands)``."""
        y, (kind, mixing) = np.empty_like(self.X), (self.stretch.kind, self.stretch.mixing)
        self.model.solve(powers, self.sounding, y)

        def image(k: int) -> np.ndarray:
            frames = slice(self.frames[k].start, self.frames[k].stop)
            out = product(kind.readout(mixing, self.sources[k], self.R[k]), y[:, frames])
            return np.multiply(out, powers[self.rows[k]], out=out)

        return threads.spread(image, range(len(self.rows)))

    def guarded_images(self, powers: np.ndarray) -> list[np.ndarray]:
        """The same, with the covariances widened in bands where they are plainly wrong.

        Independent sources have the power of their mixture between them. Narrow covariances that
        miss the true directions give images that are far louder, and cancel.
        """
        images, allowed = self.images(powers), LOUDEST * power(self.X).sum(axis=0)
        for loading in _WIDENINGS:
            is_loud = sum(power(image).sum(axis=0) for image in images) > allowed + _LEAST_NOISE
            if not is_loud.any():
                break
            self.R += identity(len(self.X)) * np.float32(loading * is_loud)
            images = self.images(powers)
        return images

    def signals(self, powers: np.ndarray) -> np.ndarray:
        """The Wiener estimate, ``(sources, outputs, samples)``."""
        estimate, images = self.stretch.blank(self.grid.samples), self.images(powers)
        for source, frames, image in zip(self.sources, self.frames, images, strict=True):
            self.grid.add(image, estimate[source], frames.start)
        return estimate
