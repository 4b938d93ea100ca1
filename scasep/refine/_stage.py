"""From the decoder's coefficients to signals: which fits a stretch gets, and the Wiener filter.

An estimate is ``(sources, outputs, samples)``: one output for a panned source, and in a room one
for each channel.
"""

import numpy as np

from scasep._kernels import local_energy, threads
from scasep.mixing import PANNED, Stretch
from scasep.refine._echoes import take_off_echoes
from scasep.refine._fit import Schedule, fit
from scasep.refine._model import Model
from scasep.refine._start import by_cacgmm, by_turns, decoded
from scasep.refine._voices import atoms_at
from scasep.spatial import Cacgmm, beams, interpolated, power, trace

_FIRST = Schedule(before=5, tied=6, follows=(0, 5, 8), loudness=0.5, echo=0.7)
_LAST = Schedule(after=3, follows=(0,), blur=0.5)
_BEAMS = 4  # a step costs the cube of the channels, and with more than these it gains little
_SMEAR = 0.5  # the weight of a bin's neighbours in its power, where echoes spread it

_PANNED = Schedule(tied=18, is_joint=True)
_WINDOWS_MS = (192.0, 128.0, 72.0, 48.0)
_SIDE_BY_SIDE = 2**22  # samples of estimates in the making: more cores must not take more memory

_LENT = 0.5  # the top share of the modelled bands, which lends its weights to those above
_TINY = np.float32(1e-20)


def refine(stretch: Stretch, X: np.ndarray, S: np.ndarray) -> np.ndarray:
    """A better estimate than the decoder's S, for the coefficients X in the stretch's grid."""
    model = _model_of(stretch, X, S.shape[2])
    powers, images = (_panned if stretch.kind is PANNED else _in_room)(model, S)
    return _signals(model, X, powers, images)


def as_decoded(stretch: Stretch, X: np.ndarray, S: np.ndarray) -> np.ndarray:
    """The estimate with no fit. Echoes lie on no one axis, so in a room S gives only the powers."""
    if stretch.kind is PANNED:
        estimate = stretch.blank()
        stretch.grid.add(S, estimate[:, 0])
        return estimate
    model = _model_of(stretch, X, S.shape[2])
    powers = by_turns(model, S, is_last=True)
    return _signals(model, X, powers, model.guarded_images(powers))


def _model_of(stretch: Stretch, X: np.ndarray, bands: int) -> Model:
    grid = stretch.grid._replace(bands=bands).narrowed()
    is_talk = bool(stretch.voices)
    return Model(
        stretch,
        grid,
        X[..., :bands].copy(),
        stretch.kind.covariances(stretch.mixing, grid.frequencies),
        moving=is_talk,
        # One channel has no directions, and would lose speech to the events.
        with_events=is_talk and stretch.background.is_removed and len(X) > 1,
    )


def _in_room(model: Model, S: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The powers and the images: a first fit, and a last one to what predicted echoes leave."""
    if voices := model.stretch.voices:  # people take turns
        few, gains = _in_beams(model)
        atoms = atoms_at(voices, model.grid.frequencies)
        powers = fit(few, by_turns(few, S), _FIRST, atoms) / gains
    else:  # nobody is alone, so atoms are learnt from the estimate, and again from the better one
        powers = fit(model, by_cacgmm(model, S), _FIRST)
        powers = fit(model, model.powers(model.signals(model.images(powers)), _SMEAR), _FIRST)
    echoes = take_off_echoes(model, powers, None)
    powers = fit(model, powers, _LAST)
    echoes = take_off_echoes(model, powers, echoes)
    images = model.guarded_images(powers)
    images[..., : echoes.shape[2]] += echoes
    return powers, images


def _in_beams(model: Model) -> tuple[Model, np.ndarray]:
    """The model in few channels, and the factor that those put on its powers.

    The beams are aimed by what each talker's turns hold here, as well as by the mixing, which may
    have missed this seat. They cannot join a caller's line to the microphones.
    """
    if len(model.X) <= _BEAMS or not model.support.all():
        return model, np.ones(1, np.float32)
    priors = model.stretch.priors(model.grid)
    (heard,) = np.nonzero(priors.any(axis=0))
    bins = Cacgmm(model.X, np.sqrt(power(model.X)), model.N[None][:0])
    here = bins.scatter(priors[:, None, heard])
    return model.through(beams(np.concatenate([here, model.usual[heard]]), _BEAMS))


def _panned(model: Model, S: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The powers and the images, from the mean of the estimates at a few windows.

    One fit can be several dB off, and speech and music want different windows.
    """
    signal = model.stretch.spectra.signal
    if model.grid.samples < signal.shape[1]:
        signal = np.zeros((len(signal), model.grid.samples), np.float32)
        model.grid.add(model.X, signal)
    first = model.signals(model.images(decoded(model, S)))

    def at(window_ms: float) -> np.ndarray:
        grid = model.grid.at(window_ms, overlap=2)
        R = interpolated(model.usual, model.grid.frequencies, grid.frequencies)
        other = Model(model.stretch, grid, grid.analyse(signal), R)
        return other.signals(other.images(fit(other, other.powers(first), _PANNED)))

    with threads.limit(min(threads.available(), max(2, _SIDE_BY_SIDE // first.size))):
        mean, *others = threads.spread(at, _WINDOWS_MS)
    while others:
        mean += others.pop()
    mean /= len(_WINDOWS_MS)
    powers = model.powers(mean)
    return powers, model.guarded_images(powers)


def _signals(model: Model, X: np.ndarray, powers: np.ndarray, images: np.ndarray) -> np.ndarray:
    """Bands above the model's lose their noise, and go to whoever holds the bands below."""
    stretch = model.stretch
    layout = model.layout
    first = model.grid.bands
    if first < X.shape[2]:
        above = np.ascontiguousarray(X[..., first:])
        N = stretch.background.at(stretch.grid.frequencies[first:], stretch.spectra.unit)[0]
        if N.any():
            above *= np.maximum(1 - trace(N)[0] / (local_energy(above, 1.0).sum(axis=0) + _TINY), 0)
        lent = powers[:, round((1 - _LENT) * first) :].sum(axis=1, keepdims=True) + _TINY
        rows = slice(images.shape[1])
        above = above[:, layout.frames[rows]] * (lent / layout.totals(lent))[rows]
        images = np.concatenate([images, above], axis=2)
    return model.signals(images, stretch.grid)
