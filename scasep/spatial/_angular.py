"""The complex angular central Gaussian mixture model (cACGMM; Ito, Araki and Nakatani, 2016).

The direction z of a bin that class j dominates has the density ``(zᴴB_j⁻¹z)⁻ⁿ / det B_j``, where
B is the class's spatial covariance in that band, up to scale. Nothing depends on a bin's level.

Priors and shares are ``(frames, groups, classes)``, for groups of `WIDTH` neighbouring bands.
"""

from typing import NamedTuple

import numpy as np

from scasep._kernels import (
    WIDTH,
    abs2,
    dot,
    fixed,
    kernel,
    load,
    maximum,
    real_scratch,
    scratch,
    store,
    threads,
    total,
    zeros,
)
from scasep.spatial._averages import smoothed
from scasep.spatial._matrices import LOADING, identity, inverse, normalised, packed

_NO_SHARE = 1e-5  # of a bin: keeps a prior clear of zero, which no step could leave
NEIGHBOURS = 8  # bands each way, whose mean steadies a class that has few frames
_SILENCE = 1e-9  # a bin with less power than this has no direction


class Expectation(NamedTuple):
    """One E-step."""

    shares: np.ndarray  # the weighted sum of each class's posteriors in each group
    scatter: np.ndarray  # (classes, n, n, bands): the M-step's sums
    posteriors: np.ndarray  # (classes, frames, bands), weighted, if asked for

    def covariances(self) -> tuple[np.ndarray, np.ndarray]:
        """The M-step: each class's B with a trace of 1, and the weight that each band rests on."""
        counts = np.repeat(self.shares.sum(axis=0).T / WIDTH, WIDTH, axis=1)
        return normalised(self.scatter), counts[:, None, None, : self.scatter.shape[-1]]

    def frame_priors(self, negligible: float = 0.0) -> np.ndarray:
        """One prior for all bands of a frame: the shares there, and in the frames beside it.

        This is what keeps the classes in one order across the bands. A class whose prior is
        `negligible` is left out from then on.
        """
        shares = self.shares.sum(axis=1, keepdims=True)
        priors = proportions(shares + smoothed(shares, 1, axis=0) + _NO_SHARE)
        return priors * (priors > negligible)

    def local_priors(self, reach: int) -> np.ndarray:
        """The shares within `reach` groups of bands: sources that overlap hold different ones."""
        return proportions(smoothed(self.shares, reach, axis=1) + _NO_SHARE)


class Cacgmm(NamedTuple):
    """The bins that the model is fitted to. Blind and guided fits differ only in their priors."""

    X: np.ndarray  # (channels, frames, bands)
    weights: np.ndarray  # (frames, bands)
    held: np.ndarray  # the covariances of further classes, which come last and are not fitted

    def expect(self, B: np.ndarray, priors: np.ndarray, **wanted: bool) -> Expectation:
        """The E-step, for the ``(classes, channels, channels, bands)`` covariances B."""
        P = precisions(np.concatenate([B, self.held]))
        return expect(self.X, P, priors, self.weights, **wanted)

    def step(
        self, B: np.ndarray, priors: np.ndarray, reach: int | None, known: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """One EM step, to the next B and priors. A prior of 0 stays 0, as a guide's activity must.

        Bands within `reach` groups share a prior; with None, all do. What is `known` of B is added
        to the M-step's sums, with a trace of the frames that it counts as. By default that is the
        mean of the bands around.
        """
        found = self.expect(B, priors)
        measured, counts = (values[: len(B)] for values in found.covariances())
        if known is None:
            known = len(self.X) * smoothed(measured, NEIGHBOURS)
        shares = found.frame_priors() if reach is None else found.local_priors(reach)
        return normalised(counts * measured + known), shares * (priors > 0)

    def scatter(self, priors: np.ndarray) -> np.ndarray:
        """A covariance for each class of the `priors`, by those alone."""
        white = np.tile(identity(len(self.X)), (priors.shape[-1], 1, 1, self.X.shape[-1]))
        return expect(self.X, white, priors, self.weights).covariances()[0]


def proportions(shares: np.ndarray) -> np.ndarray:
    """Scaled to a sum of 1 over the classes, where there is any."""
    return shares / (shares.sum(axis=-1, keepdims=True) + np.float32(1e-20))


def precisions(B: np.ndarray) -> np.ndarray:
    """``B⁻¹`` scaled to a determinant of 1, which takes ``det B`` out of the density."""
    inverses, sizes = inverse(normalised(B, LOADING))
    return packed(inverses) * sizes


def expect(
    X: np.ndarray,
    P: np.ndarray,
    priors: np.ndarray,
    weights: np.ndarray,
    *,
    scatter: bool = True,
    posteriors: bool = False,
) -> Expectation:
    """Share out the bins of ``(channels, frames, bands)`` between classes with `precisions` P.

    A class costs nothing where its prior is 0. `weights` are ``(frames, bands)``.
    """
    n, frames, bands = X.shape
    groups = -(-bands // WIDTH)
    priors = np.array(np.broadcast_to(priors, (frames, groups, len(P))), np.float32, order="C")
    out = Expectation(
        np.zeros_like(priors),
        np.zeros((len(P) * scatter, n, n, bands), np.float32),
        np.zeros((len(P) * posteriors, frames, bands), np.float32),
    )
    outputs = out.shares, out.scatter.reshape(-1, bands), out.posteriors
    inputs = X, P.reshape(-1, bands), priors, weights
    threads.over(groups, _expect, *inputs, *outputs, fixed(n * (n == 2)))
    return out


@kernel
def _expect(
    start: int,
    stop: int,
    X: np.ndarray,
    P: np.ndarray,
    priors: np.ndarray,
    weights: np.ndarray,
    shares: np.ndarray,
    scatter: np.ndarray,
    posteriors: np.ndarray,
    channels: tuple[int, ...],
) -> None:
    n = len(channels) or len(X)
    m = priors.shape[2]
    size = n * n
    z = scratch(X, n)
    seen = real_scratch(X, size)
    precision = real_scratch(X, m * size)
    sums = real_scratch(X, m * size)
    closeness = real_scratch(X, m)
    odds = real_scratch(X, m)
    least = 1e-20 ** (1 / n)
    for g in range(start, stop):
        b = g * WIDTH
        for e in range(m * size):
            precision[e] = load(P, (e, b))
            sums[e] = zeros(precision[e])
        for t in range(X.shape[1]):
            power = best = evidence = zeros(precision[0])
            for i in range(n):
                z[i] = load(X, (i, t, b))
                power += abs2(z[i])
            scale = 1 / (power + _SILENCE)
            for i in range(n):
                turned = z[i] * (1 - 1j) * scale
                for k in range(n):
                    seen[i * n + k] = dot(turned, z[k])
            for j in range(m):
                if priors[t, g, j]:
                    distance = zeros(power)
                    for e in range(size):
                        distance += precision[j * size + e] * seen[e]
                    closeness[j] = 1 / maximum(distance, LOADING)
                    best = maximum(best, closeness[j])
            scale = 1 / best
            for j in range(m):
                if priors[t, g, j]:
                    ratio = maximum(closeness[j] * scale, least)
                    odd = ratio * priors[t, g, j]
                    for _ in range(n - 1):
                        odd *= ratio
                    odds[j] = odd
                    evidence += odd
            scale = load(weights, (t, b)) / maximum(evidence, 1e-30)
            for j in range(m):
                if priors[t, g, j]:
                    share = odds[j] * scale
                    shares[t, g, j] = total(share)
                    if len(posteriors):
                        store(posteriors, (j, t, b), share)
                    share *= closeness[j]
                    for e in range(size if len(scatter) else 0):
                        sums[j * size + e] += share * seen[e]
        for e in range(len(scatter)):
            store(scatter, (e, b), sums[e])
