"""The Gaussian model of one stretch at one resolution, and the ways between powers and signals."""

import copy
import math

import numpy as np

from scasep._kernels import local_energy, matmul, threads
from scasep.mixing import Stretch
from scasep.refine._noise import risen_noise
from scasep.spatial import (
    LOADING,
    LOUDEST,
    Gaussians,
    Layout,
    identity,
    inverse,
    normalised,
    packed,
    power,
    product,
    smoothed,
    trace,
    transformed,
    unpacked,
)
from scasep.transforms import Grid

_LEAST_NOISE = 1e-9
_WIDENINGS = (1e-3, 1e-2, 1e-1, 1.0)  # loadings that are tried in turn where `LOUDEST` is passed
_POSE_SECONDS = 2.0
_MEMORY_SECONDS = 3.0  # after which a pose says 1/e as much of the next
_INERTIA = 5.0  # frames: a pose that is heard in fewer than these stays where it is
_FAINT = 1e-4  # of the mean power: fainter bins teach the covariances little
_OVERLAPPED = 0.3  # the weight of a frame in which somebody else has a turn
_DIFFUSE_HZ = 100.0  # each way: a mean over these bands has no seat's own echoes


class Model:
    """The sources whose gates are open; and `with_events`, one more for sounds that are nobody's.

    That one comes last. It is open wherever a gate is, and comes from all around.
    """

    def __init__(
        self,
        stretch: Stretch,
        grid: Grid,
        X: np.ndarray,
        R: np.ndarray,
        *,
        moving: bool = False,
        with_events: bool = False,
    ) -> None:
        """R is each source's covariance. If they are `moving`, it is only where they start."""
        self.stretch = stretch
        self.grid = grid
        self.X = X
        N = stretch.background.at(grid.frequencies, stretch.spectra.unit)[0]
        if with_events:
            N = N + risen_noise(X, N, grid)
        self.N = _loaded(N)
        active = stretch.activity(grid)
        if with_events:
            field = smoothed(R.mean(axis=0), round(_DIFFUSE_HZ / grid.frequencies[1]))
            R = np.concatenate([R, [field + normalised(self.N)]])
            active = np.c_[active, active.any(axis=1)]
        spans = math.ceil(len(active) * grid.step / _POSE_SECONDS) if moving else 1
        self.layout = Layout.of(active, spans)
        self.usual = normalised(R, LOADING)
        self.R = self.usual[self.layout.owners]
        talking = stretch.talking(grid)
        frames = self.layout.frames
        sources = self.layout.sources
        own = np.pad(talking, ((0, 0), (0, 1)))[frames, sources]
        is_overlapped = moving & (talking.sum(axis=1)[frames] > own)
        self.frame_weights = np.where(is_overlapped, _OVERLAPPED, 1).astype(np.float32)[:, None]
        self.sources = range(stretch.mixing.n_sources)
        is_heard = stretch.mixing.gains.T != 0  # a caller is in no microphone
        self.support = (is_heard[:, None] & is_heard[..., None])[..., None]  # of each source's R

    def below(self, hertz: float) -> "Model":
        """A copy without the bands above a frequency."""
        low = copy.copy(self)
        low.grid = self.grid.up_to(hertz)
        for name in ("X", "N", "R", "usual"):
            setattr(low, name, getattr(self, name)[..., : low.grid.bands].copy())
        return low

    def through(self, Q: np.ndarray) -> tuple["Model", np.ndarray]:
        """A copy for the channels ``Q x``, and the factor that Q puts on each row's powers."""
        other = copy.copy(self)
        other.X = product(Q, self.X)
        other.N = _loaded(transformed(Q, self.N))
        usual = transformed(Q, self.usual)
        other.usual = normalised(usual, LOADING)
        other.R = other.usual[self.layout.owners]
        other.support = self.support.any(axis=(1, 2), keepdims=True)
        return other, trace(usual)[self.layout.sources, 0, 0]

    @property
    def noise(self) -> np.ndarray:
        """The background's power in each band."""
        return trace(self.N)[0, 0]

    @property
    def gaussians(self) -> Gaussians:
        """With the covariances as they stand."""
        return Gaussians(self.X, self.R, self.N, self.layout)

    def follow(self, powers: np.ndarray, terms: np.ndarray) -> None:
        """One step up the likelihood of the frames around each pose. Writes the gradient too.

        With the gradient ``B − A``, the step is ``R ← G R Gᴴ``, which stays positive definite, for
        ``G = I + (A + B + inertia·R⁻¹)⁻¹ (B − A)``. The `powers` take up any change of scale,
        which after a tied step is left to the atoms.
        """
        layout = self.layout
        unit = identity(len(self.X))
        weights = powers * self.frame_weights
        faint = self.gaussians._replace(N=self.N + np.float32(_FAINT) * unit)
        count = np.searchsorted(layout.owners, len(self.sources))
        sums = faint.pose_gradient(powers, weights, terms)[:count]

        owners, spans = np.nonzero(layout.poses[:, self.sources].T >= 0)
        times = layout.edges[spans] * self.grid.step
        nearness = np.exp(-np.abs(times - times[:, None]) / _MEMORY_SECONDS)
        sums = matmul(nearness * (owners == owners[:, None]), sums.reshape(count, -1))
        R = self.R[:count]
        B, A = sums.reshape(count, 2, *R.shape[1:]).swapaxes(0, 1)
        damping = inverse(A + B + _INERTIA * packed(inverse(R)[0]))[0]
        R = transformed(product(damping, unpacked(B - A)) + unit, R)
        R *= self.support[owners]
        self.R[:count] = normalised(R, LOADING)
        for pose, rows, _ in layout.runs(by_pose=True):
            if pose < count:
                powers[rows] *= trace(R[pose])[0]

    def powers(self, estimate: np.ndarray, smear: float = 0.0) -> np.ndarray:
        """Those of ``(sources, outputs, samples)``, where each neighbour has the weight `smear`."""
        out = np.zeros((len(self.layout.frames), self.grid.bands), np.float32)

        def measure(run: tuple[int, slice, range]) -> None:
            source, rows, frames = run
            if source in self.sources and estimate[source].any():
                coefficients = self.grid.analyse(estimate[source], frames)
                local_energy(coefficients, smear).sum(axis=0, out=out[rows])

        threads.spread(measure, self.layout.runs())
        return out

    def images(self, powers: np.ndarray) -> np.ndarray:
        """The Wiener estimate of the sources' rows, ``(outputs, rows, bands)``."""
        kind = self.stretch.kind
        mixing = self.stretch.mixing
        owners = self.layout.owners
        y = self.gaussians.solve(powers)
        count = self.layout.rows_of(self.sources[-1]).stop
        out = np.empty((self.stretch.outputs, count, self.grid.bands), np.complex64)

        def read_out(run: tuple[int, slice, range]) -> None:
            pose, rows, frames = run
            if owners[pose] in self.sources:
                readout = kind.readout(mixing, owners[pose], self.R[pose])
                images = product(readout, y[:, frames.start : frames.stop])
                np.multiply(images, powers[rows], out=out[:, rows])

        threads.spread(read_out, self.layout.runs(by_pose=True))
        return out

    def guarded_images(self, powers: np.ndarray) -> np.ndarray:
        """The same, with the covariances widened in bands where they are plainly wrong.

        Independent sources have the power of their mixture between them. Narrow covariances that
        miss the true directions give images that are far louder, and cancel.
        """
        images = self.images(powers)
        allowed = LOUDEST * power(self.X).sum(axis=0)
        for loading in _WIDENINGS:
            is_loud = power(images).sum(axis=0) > allowed + _LEAST_NOISE
            if not is_loud.any():
                break
            self.R += identity(len(self.X)) * np.float32(loading * is_loud)
            images = self.images(powers)
        return images

    def signals(self, images: np.ndarray, grid: Grid | None = None) -> np.ndarray:
        """``(sources, outputs, samples)``, of images in the model's grid or in another."""
        grid = grid or self.grid
        estimate = self.stretch.blank(grid.samples)
        for source, rows, frames in self.layout.runs():
            if source in self.sources:
                grid.add(images[:, rows], estimate[source], frames.start)
        return estimate


def _loaded(N: np.ndarray) -> np.ndarray:
    return N + identity(len(N)) * (_LEAST_NOISE + LOADING * trace(N))
