"""What is settled once for a whole recording: the mixing, the background, and who sounds when."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import cast

import numpy as np

from scasep.labels import Turn
from scasep.locate import Places
from scasep.mixing import (
    KINDS,
    ROOM,
    Mixing,
    Voices,
    channels_of_mixing,
    checked,
    confined,
    remap,
    reordered,
    supported,
)
from scasep.pipeline._digest import Digest
from scasep.pipeline._options import Options
from scasep.pipeline._sources import Sources
from scasep.pipeline._stretches import OVERLAP_SECONDS, Piece, Setup, each_piece
from scasep.pipeline._survey import Survey
from scasep.refine import learn_voices
from scasep.turns import (
    STEP,
    Background,
    Gate,
    activity_of,
    decide,
    gates_of,
    hiss_background,
    match,
    turns_of,
    weigh_sources,
)

_FULL = 0.99  # of the spectrum
_NEGLIGIBLE = 1e-5  # of the energy: so little outside given turns need not be kept from the tracks


@dataclass(frozen=True)
class Plan:
    """How to separate every stretch of one recording."""

    options: Options
    setup: Setup
    turns: tuple[Turn, ...]
    adds_up: bool  # whether the images are to hold all of the mixture


def fit_mixing(sources: Sources, options: Options) -> tuple[Mixing, Background]:
    """The mixing, unless it was given, and the background, in all the recording's channels."""
    digest = sources.digest
    kind = sources.kind
    background = kind.background(digest.working, is_talk=sources.poses.is_talk)
    basis = digest.channels.basis
    if options.mixing is not None:
        return checked(options.mixing), background.within(basis.T)
    places = cast(Places, sources.places)
    mixing = kind.fit(digest.working, places, background)
    if digest.channels.groups is not None:
        mixing = confined(mixing, digest.channels.groups)
    if sources.turns and places.activity is None:  # votes found the places, and turns name them
        times, moments = digest.times()
        evidence = weigh_sources(
            digest.working, partial(kind.signatures, mixing), background, times
        )
        active = activity_of(sources.turns, mixing.n_sources, moments)
        mixing = reordered(mixing, match(evidence, active))
    return replace(remap(mixing, basis), warnings=tuple(sources.notes)), background.within(basis.T)


def make_plan(survey: Survey, sources: Sources, options: Options) -> Plan:
    """Estimate what the options and the `sources` leave open."""
    plan = plan_turns(survey, sources, options)
    if plan.setup.mixing.model != ROOM.name:
        return plan
    if not options.refine:
        return replace(plan, setup=plan.setup._replace(overlap=2))  # half the work, for 0.2 dB
    return replace(plan, setup=plan.setup._replace(voices=_voices(sources.digest, plan.setup)))


def plan_turns(survey: Survey, sources: Sources, options: Options) -> Plan:
    """As much of the plan as the turns need: the mixing, the background and the gates."""
    digest = sources.digest
    given = bool(options.given_turns)
    mixing, background = fit_mixing(sources, options)
    if options.turns is False:
        basis = channels_of_mixing(mixing) if mixing.n_sources > 1 else digest.channels.basis
        background = hiss_background(digest.spectra.within(basis)).within(basis.T)
    if not (options.refine or options.method in ("robust-sl0", "scsa")):
        background = background.kept()
    basis = channels_of_mixing(mixing)
    basis = basis @ supported(remap(mixing, basis.T), digest.spectra.within(basis).signal)
    is_typical = digest.spans == [survey.sounding] or digest.spectra.share > _FULL
    setup = Setup(
        mixing, background, basis, digest.failures, digest.spectra.share if is_typical else None
    )

    adds_up = not (background.is_removed or digest.channels.aside or digest.failures)
    if options.turns is False:
        turns = [Turn(j, 0.0, survey.seconds) for j in range(mixing.n_sources)]
    elif sources.turns is not None:
        turns = sources.turns
    else:
        turns = _find_turns(survey, setup, is_crowd=not sources.poses.is_talk)
    # Given turns are on the recording's time line, and a channel that led has been delayed.
    leads = survey.lags.of_sources(mixing.gains) * given / survey.sample_rate
    in_step = [Gate(j, start + leads[j], end + leads[j]) for j, start, end, _ in turns]
    possible = in_step + [Gate(*trace[:3]) for trace in sources.traces]
    widen = partial(gates_of, possible, mixing.n_sources, survey.seconds, are_given=given)
    gates = widen(leave_no_gap=False)
    is_guided = given and _outside(digest, gates, mixing.n_sources) > _NEGLIGIBLE
    is_guided |= sources.has_other_sounds and options.turns is not False
    if not (background.is_removed or is_guided):
        gates = widen(leave_no_gap=True)
    setup = setup._replace(gates=gates, turns=in_step)
    return Plan(options, setup, tuple(turns), adds_up and not is_guided)


def _voices(digest: Digest, setup: Setup) -> Voices | None:
    times, moments = digest.times()
    active = activity_of(setup.turns, setup.mixing.n_sources, moments)
    highest = ROOM.highest(setup.background)
    return learn_voices(digest.spectra.within(setup.basis), times, active, highest)


def _find_turns(survey: Survey, setup: Setup, *, is_crowd: bool) -> list[Turn]:
    """A pass over the whole recording, which keeps a few numbers for each frame."""
    start, end = (
        edge / survey.sample_rate for edge in (survey.sounding.start, survey.sounding.stop)
    )
    times = start + (np.arange(math.ceil((end - start) / STEP)) + 0.5) * STEP
    evidence = np.zeros((len(times), setup.mixing.n_sources + 1), np.float32)

    def weigh(piece: Piece) -> tuple[int, np.ndarray]:
        span = piece.span
        stretch = piece.stretch
        first, last = np.array([span.start, span.stop]) / survey.sample_rate
        row, stop = np.searchsorted(times, [first + OVERLAP_SECONDS * (first > start), last])
        signatures = partial(stretch.kind.signatures, stretch.mixing)
        return row, weigh_sources(
            stretch.spectra, signatures, stretch.background, times[row:stop] - first
        )

    for row, rows in each_piece(weigh, survey, setup):
        evidence[row : row + len(rows)] = rows
    active = decide(evidence, KINDS[setup.mixing.model].caution, is_crowd=is_crowd)
    return turns_of(active, start, STEP, within=(start, end))


def _outside(digest: Digest, gates: Sequence[Gate], n_sources: int) -> float:
    """The share of the digest's energy that falls in no gate."""
    times, moments = digest.times()
    starts = ((times - STEP / 2) * digest.spectra.sample_rate).astype(int)
    energies = np.add.reduceat(np.square(digest.spectra.signal).sum(axis=0), starts)
    return float(
        energies[~activity_of(gates, n_sources, moments).any(axis=1)].sum() / energies.sum()
    )
