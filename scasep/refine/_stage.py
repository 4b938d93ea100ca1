"""The refinement: which fits a stretch gets.

An estimate is ``(sources, outputs, samples)``: one output for a panned source, and in a room one
for each channel.
"""

from typing import NamedTuple

import numpy as np

from scasep._kernels import threads
from scasep.mixing import PANNED, ROOM, Stretch
from scasep.refine._echoes import take_off_echoes
from scasep.refine._fit import Schedule, fit
from scasep.refine._model import Model
from scasep.refine._start import by_cacgmm, by_turns, decoded
from scasep.refine._voices import atoms_at
from scasep.spatial import beams, interpolated
from scasep.transforms import Grid

_SIDE_BY_SIDE = 2**22  # samples of estimates in the making: more cores must not take more memory
_LENT = 0.5  # the top share of the modelled bands, which lends its weights to those above
_TINY = np.float32(1e-20)


class _Recipe(NamedTuple):
    """For sources that sound at once, whose atoms are learnt from the estimate so far.

    One such fit can be several dB off, and speech and music want different windows. So the
    estimates of fits at a few `windows` are averaged. Other fits come `before` and `after` them.
    """

    before: tuple[Schedule, ...]
    windows: tuple[float, ...]  # in ms
    each: Schedule
    after: tuple[Schedule, ...]
    smear: float = 0.0  # the weight of a bin's neighbours in its power, where echoes spread it


_BEAMS = 4  # a step costs the cube of the channels, and with more than these it gains little
_ON_VOICES = Schedule(before=5, tied=5, follows=(0, 5, 8), loudness=0.5, echo=0.7)
_FINISH = Schedule(after=3, follows=(0,), blur=1.0)
_WIENER = Schedule()  # the powers as they are
_ADAPT = Schedule(after=8, follows=range(5))
_AT_ONCE = {
    PANNED: _Recipe((_WIENER,), (192.0, 128.0, 72.0, 48.0), Schedule(tied=25), (_WIENER,)),
    ROOM: _Recipe(
        (Schedule(after=2), _ADAPT), (160.0, 64.0), Schedule(tied=13), (_ADAPT,) * 2, 0.5
    ),
}


def refine(stretch: Stretch, X: np.ndarray, S: np.ndarray) -> np.ndarray:
    """A better estimate than the decoder's S, for the coefficients X in the stretch's grid."""
    kind, grid, voices = stretch.kind, stretch.grid, stretch.voices
    core = grid._replace(bands=S.shape[2])
    model = Model(
        stretch,
        core,
        X[..., : core.bands].copy(),
        kind.covariances(stretch.mixing, core.frequencies),
        moving=bool(voices),
        # One channel has no directions, and would lose speech to the events.
        with_events=bool(voices) and stretch.background.is_removed and len(X) > 1,
    )
    if voices:
        powers, images = _in_turn(model, S, atoms_at(voices, core.frequencies))
    else:
        start = decoded if kind is PANNED else by_cacgmm
        powers = _at_once(model, start(model, S), _AT_ONCE[kind])
        images = model.guarded_images(powers)
    if core.bands < grid.bands:
        images = np.concatenate([images, _above(model, powers, grid, X)], axis=2)
    return model.signals(images, grid)


def _in_turn(model: Model, S: np.ndarray, atoms: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The powers and the images of people who take turns."""
    few, gains = model, np.ones(1, np.float32)
    if len(model.X) > _BEAMS:
        few, gains = model.through(beams(model.usual[model.sources], _BEAMS))
    powers = fit(few, by_turns(few, S), _ON_VOICES, atoms) / gains
    echoes = take_off_echoes(model, powers, None)
    powers = fit(model, powers, _FINISH)
    echoes = take_off_echoes(model, powers, echoes)
    images = model.guarded_images(powers)
    images[..., : echoes.shape[2]] += echoes
    return powers, images


def _at_once(model: Model, powers: np.ndarray, recipe: _Recipe) -> np.ndarray:
    """Going back to signals between fits lets each use its own window."""
    signal, model.grid = model.stretch.spectra.signal, model.grid.narrowed()
    if model.grid.samples < signal.shape[1]:
        model.grid.add(model.X, signal := np.zeros((len(signal), model.grid.samples), np.float32))

    def rounds(powers: np.ndarray, schedules: tuple[Schedule, ...]) -> np.ndarray:
        for index, schedule in enumerate(schedules):
            if index:
                powers = model.powers(model.signals(model.images(powers)), recipe.smear)
            powers = fit(model, powers, schedule)
        return powers

    estimate = model.signals(model.images(rounds(powers, recipe.before)))

    def at(window_ms: float) -> np.ndarray:
        grid = model.grid.at(window_ms, overlap=2)
        R = interpolated(model.covariances, model.grid.frequencies, grid.frequencies)
        other = Model(model.stretch, grid, grid.analyse(signal), R)
        return other.signals(other.images(fit(other, other.powers(estimate), recipe.each)))

    with threads.limit(min(threads.available(), max(2, _SIDE_BY_SIDE // estimate.size))):
        estimate, *others = threads.spread(at, recipe.windows)
    while others:
        estimate += others.pop()
    estimate /= len(recipe.windows)
    return rounds(model.powers(estimate, recipe.smear), recipe.after)


def _above(model: Model, powers: np.ndarray, grid: Grid, X: np.ndarray) -> np.ndarray:
    """The images in the bands above the model's, which go to whoever holds the bands below."""
    layout, first = model.layout, powers.shape[1]
    above = model.stretch.denoised(np.ascontiguousarray(X[..., first:]), grid.frequencies[first:])
    lent = powers[:, round((1 - _LENT) * first) :].sum(axis=1, keepdims=True) + _TINY
    rows = slice(layout.rows_of(model.sources[-1]).stop)
    return above[:, layout.frames[rows]] * (lent / layout.totals(lent))[rows]
