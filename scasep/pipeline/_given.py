"""Listening to a recording whatever was given for it, so that the two can be compared."""

from collections.abc import Sequence

from scasep._shared import MAX_SOURCES
from scasep.diarize import Poses, who_speaks
from scasep.labels import Turn, checked_turns, source_labels
from scasep.mixing import PANNED, ROOM, checked, compare_mixing, describe_misfit, remap
from scasep.pipeline._digest import Digest, make_digest
from scasep.pipeline._listening import poses_of
from scasep.pipeline._options import Options
from scasep.pipeline._plan import make_plan
from scasep.pipeline._sources import Sources, find_sources
from scasep.pipeline._survey import Survey
from scasep.turns import Difference, compare


def sources_of(survey: Survey, options: Options) -> Sources:
    """Find the sources, with a warning for each way in which what was given differs."""
    given, notes = checked_turns(options.turns, survey.seconds) if options.given_turns else ([], [])
    mixing = None if options.mixing is None else checked(options.mixing)
    digest = make_digest(survey)
    poses = poses_of(survey, digest, None if given or mixing else options.n_sources)
    is_room = mixing is not None and mixing.model == ROOM.name
    heard = _heard(survey, digest, poses) if given or is_room else []

    if given and not digest.is_chosen:
        digest = make_digest(survey, given)
    turns = given
    differences: list[Difference] = []
    if given and heard:
        differences, added = compare(given, _earlier(heard, survey), survey.seconds)
        # A mixing's spare sources are no stranger's
        most = _count(given) if mixing else MAX_SOURCES
        turns = given + [turn for turn in added if turn.source < most]
        if _count(turns) > _count(given):
            digest = make_digest(survey, turns)
    sources = find_sources(survey, options, digest, poses, turns)
    if mixing:
        digest = sources.digest
        is_talk = is_room and bool(heard)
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


def _heard(survey: Survey, digest: Digest, poses: Poses) -> Sequence[Turn]:
    """The turns of a blind run, if people take turns."""
    if not poses.is_talk or digest.channels.basis.shape[1] < 2:
        return []
    if digest.is_panned:
        blind = Options(model=PANNED.name)
        return make_plan(survey, find_sources(survey, blind, digest, poses, []), blind).turns
    talk = who_speaks(poses)
    return talk.turns if talk else []


def _earlier(heard: Sequence[Turn], survey: Survey) -> list[Turn]:
    """A channel that led has been delayed. Half of that is near enough for everybody."""
    lead = max(survey.lags.samples) / survey.sample_rate / 2
    return [turn._replace(start=turn.start - lead, end=turn.end - lead) for turn in heard]


def _count(turns: list[Turn]) -> int:
    return max(turn.source for turn in turns) + 1
