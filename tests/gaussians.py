"""The Gaussian model of noise in a random room, and the same for the naive twins."""

import naive_spatial as naive
import numpy as np
import pytest
from naive import random

from scasep.mixing import Mixing, Stretch
from scasep.refine._model import Model
from scasep.transforms import Spectra
from scasep.turns import Gate, hiss_background

SHAPES = pytest.mark.parametrize(("n", "m"), [(2, 3), (3, 4)])


def random_model(n, m, gates=None):
    """With powers. Unless there are `gates`, the last source sounds for a part of the time."""
    spectra = Spectra(random(0, (n, 8_000), "f"), 8_000)
    grid = spectra.grid(32.0).up_to(640)
    R = naive.covariances(1, m, grid.bands, n)
    mixing = Mixing(np.ones((n, m)), np.zeros((n, m)), grid.frequencies, R.swapaxes(0, 1))
    gates = gates or [*(Gate(j, -np.inf, np.inf) for j in range(m - 1)), Gate(m - 1, 0.2, 0.7)]
    stretch = Stretch(spectra, mixing, hiss_background(spectra).kept(), gates, gates)
    model = Model(stretch, grid, grid.analyse(spectra.signal), naive.pack(R))
    return model, naive.positive(2, len(model.layout.frames), grid.bands)


def is_open(model):
    return model.stretch.activity(model.grid).T


def plain(model, powers):
    """The arguments of a twin."""
    dense = np.zeros((len(model.R), *model.X.shape[1:]))
    dense[is_open(model)] = powers
    return model.X, naive.unpack(model.R), naive.unpack(model.N), dense
