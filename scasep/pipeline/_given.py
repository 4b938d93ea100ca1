"""Listening to a recording whatever was given for it, so that the two can be compared."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from scasep._shared import MAX_SOURCES
from scasep.diarize import Likeness, Poses, who_speaks
from scasep.labels import Turn, checked_turns, source_labels
from scasep.locate import places_by_turns
from scasep.mixing import PANNED, ROOM, checked, compare_mixing, describe_misfit, remap
from scasep.pipeline._digest import Digest, make_digest
from scasep.pipeline._options import Options
from scasep.pipeline._plan import make_plan
from scasep.pipeline._sources import Sources, find_sources, poses_of
from scasep.pipeline._survey import Survey
from scasep.transforms import Spectra
from scasep.turns import STEP, Difference, activity_of, compare, weigh_sources

_CONTEXT_SECONDS = 0.3  # on each side of a turn that is weighed
_LONGEST_SECONDS = 10.0  # of it


def sources_of(survey: Survey, options: Options) -> Sources:
    """Find the sources, with a warning for each way in which what was given differs."""
    given, notes = checked_turns(options.turns, survey.seconds) if options.given_turns else ([], [])
    mixing = None if options.mixing is None else checked(options.mixing)
    digest = make_digest(survey)
    poses = poses_of(survey, digest, None if given or mixing else options.n_sources)
    is_room = mixing is not None and mixing.model == ROOM.name
    heard, people = _heard(survey, digest, poses) if given or is_room else ([], None)

    if given and not digest.is_chosen:
        digest = make_digest(survey, given)
    turns, differences = given, list[Difference]()
    if given and heard:
        names = poses.likeness(given, _count(given))
        differences, added = compare(
            given,
            _earlier(heard, survey),
            survey.seconds,
            (names.cosines, names.members, people.members) if names and people else None,
            partial(_shares, survey, digest, given),
        )
        most = (
            _count(given) if mixing else MAX_SOURCES
        )  # a mixing's spare sources are no stranger's
        turns = given + [turn for turn in added if turn.source < most]
        if _count(turns) > _count(given):
            digest = make_digest(survey, turns)
    sources = find_sources(survey, options, digest, poses, turns)
    if mixing:
        digest, is_talk = sources.digest, is_room and bool(heard)
        faults = describe_misfit(
            mixing,
            digest.working,
            digest.channels.basis,
            is_panned=not is_room and digest.is_panned,
            is_talk=is_talk,
        )
        notes += faults
        if is_talk and not faults:
            working = remap(mixing, digest.channels.basis.T), digest.working, digest.times()
            differences += compare_mixing(*working, heard, survey.seconds)
    labels = source_labels(given, MAX_SOURCES)
    notes += [difference.warning(labels) for difference in differences]
    return sources._replace(notes=notes + sources.notes, differences=differences)


def _heard(survey: Survey, digest: Digest, poses: Poses) -> tuple[Sequence[Turn], Likeness | None]:
    """The turns of a blind run, if people take turns; and in a room, their poses."""
    if not poses.people or digest.channels.basis.shape[1] < 2:
        return [], None
    if digest.is_panned:
        blind = Options(model=PANNED.name)
        return make_plan(survey, find_sources(survey, blind, digest, poses, []), blind).turns, None
    talk = who_speaks(poses)
    return (talk.turns, talk.likeness) if talk else ([], None)


def _earlier(heard: Sequence[Turn], survey: Survey) -> list[Turn]:
    """A channel that led has been delayed. Half of that is near enough for everybody."""
    lead = max(survey.lags.samples) / survey.sample_rate / 2
    return [turn._replace(start=turn.start - lead, end=turn.end - lead) for turn in heard]


def _count(turns: list[Turn]) -> int:
    return max(turn.source for turn in turns) + 1


def _shares(survey: Survey, digest: Digest, given: list[Turn], turns: list[Turn]) -> list[float]:
    """How much of each of the `turns`, by start, comes from the place of its given source."""
    times, moments = digest.times()
    spectra, rate, last = digest.working, survey.sample_rate, survey.sounding.stop
    active = activity_of(given, _count(given), moments)
    if len(spectra.signal) > ROOM.most_channels or not (
        places := places_by_turns(spectra, times, active)
    ):
        return [1.0] * len(turns)
    background = ROOM.background(spectra)
    signatures = partial(ROOM.signatures, ROOM.fit(spectra, places, background))

    edges = np.array([(start, min(end, start + _LONGEST_SECONDS)) for _, start, end, _ in turns])
    wide = np.maximum.accumulate(edges + np.array([-1, 1]) * _CONTEXT_SECONDS)
    spans = [range(*pair) for pair in np.clip(wide * rate, 0, last).astype(int)]
    shares = []
    for turn, own, span, samples in zip(turns, edges, spans, survey.pieces(spans), strict=True):
        piece, times = (
            Spectra(samples, rate, digest.channels.basis),
            np.arange(own[0], own[1], STEP),
        )
        sums = weigh_sources(piece, signatures, background, times - span.start / rate).sum(axis=0)
        shares.append(float(sums[turn.source] / (sums.sum() + 1e-20)))
    return shares
