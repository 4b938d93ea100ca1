"""The mathematics that the stages share: spatial covariances, and the models built on them.

The cACGMM gives each bin to one class, and serves to fit the mixing, to find turns and to start the
refinement. The local Gaussian model lets the classes add, and serves to filter. NMF models spectra.
"""

from scasep.spatial._angular import NEIGHBOURS, Cacgmm, expect, precisions, proportions
from scasep.spatial._averages import interpolated, pooled, power, runs, smoothed
from scasep.spatial._gaussian import LOUDEST, Gaussians
from scasep.spatial._layout import Layout
from scasep.spatial._matrices import (
    LOADING,
    adjoint,
    beams,
    identity,
    inverse,
    mean_whitener,
    normalised,
    packed,
    principal_axes,
    product,
    trace,
    transformed,
    unpacked,
    whitener,
)
from scasep.spatial._nmf import RANK, Factors, factorise, from_atoms, from_frames, from_noise
from scasep.spatial._weights import audibility, noise_floor, onsets

__all__ = [
    "LOADING",
    "LOUDEST",
    "NEIGHBOURS",
    "RANK",
    "Cacgmm",
    "Factors",
    "Gaussians",
    "Layout",
    "adjoint",
    "audibility",
    "beams",
    "expect",
    "factorise",
    "from_atoms",
    "from_frames",
    "from_noise",
    "identity",
    "interpolated",
    "inverse",
    "mean_whitener",
    "noise_floor",
    "normalised",
    "onsets",
    "packed",
    "pooled",
    "power",
    "precisions",
    "principal_axes",
    "product",
    "proportions",
    "runs",
    "smoothed",
    "trace",
    "transformed",
    "unpacked",
    "whitener",
]
