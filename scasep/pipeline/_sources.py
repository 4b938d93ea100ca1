"""Who or what sounds in a recording, and where: all that is decided before any mixing is fitted."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from scasep._shared import MAX_MICROPHONES, MAX_SOURCES
from scasep.channels import describe_clipping, describe_failures
from scasep.clustering import find_matrix
from scasep.diarize import Likeness, Poses, who_speaks
from scasep.errors import InputError
from scasep.labels import Turn
from scasep.locate import NOBODY, Candidates, Count, Places, of_count, places_by_turns
from scasep.mixing import (
    KINDS,
    PANNED,
    ROOM,
    Kind,
    Mixing,
    channels_of_mixing,
    checked,
    left_to_right,
)
from scasep.pipeline._digest import Digest, make_digest
from scasep.pipeline._listening import through_failures
from scasep.pipeline._options import Options
from scasep.pipeline._survey import Survey
from scasep.transforms import Spectra, WaveletPackets
from scasep.turns import Difference, activity_of


class Sources(NamedTuple):
    """What was decided. Whatever is None was given, or is left to a later stage."""

    digest: Digest
    kind: Kind
    notes: list[str]
    poses: Poses
    places: Places | None = None  # in the digest's working channels; None with a given mixing
    turns: list[Turn] | None = None  # if given, with the speech that those must not leave out
    evidence: Candidates | Likeness | None = None  # for the count
    has_other_sounds: bool = False  # that belong to none of the sources
    differences: Sequence[Difference] = ()  # between what was given and what is heard
    traces: Sequence[Turn] = ()  # too slight to be turns, but worth a gate


def find_sources(
    survey: Survey, options: Options, digest: Digest, poses: Poses, given: list[Turn]
) -> Sources:
    """The first witness that can tell decides: a given mixing, turns in a room, or the votes."""
    if options.mixing is not None:
        return _by_mixing(survey, _covering(survey, digest, poses), options.mixing, poses, given)
    if digest.channels.basis.shape[1] < 2:  # a sample of a panned mixture may hold one source
        digest = _covering(survey, digest, poses)
    kind, notes = _kind(digest, options)

    known = Sources(digest, kind, [], poses, turns=given or None)
    count = max(turn.source for turn in given) + 1 if given else options.n_sources
    found = None
    if kind.learns_from_turns:
        found = _by_given_turns(known, given) if given else _by_conversation(survey, known, count)
    found = found or _by_votes(survey, known, options, count)
    notes = [*survey.notes, *notes, *found.digest.notes, *found.notes]
    return found._replace(notes=notes)


def _by_mixing(
    survey: Survey, digest: Digest, given: ArrayLike | Mixing, poses: Poses, turns: list[Turn]
) -> Sources:
    mixing = checked(given)
    check_channels(mixing.n_channels, len(digest.spectra.signal))
    _check_size(KINDS[mixing.model], channels_of_mixing(mixing).shape[1])
    notes = survey.notes + describe_clipping(digest.spectra)
    notes += digest.channels.notes if digest.channels.aside else []
    notes += describe_failures(digest.failures, survey.sample_rate)
    return Sources(digest, KINDS[mixing.model], notes, poses, turns=turns or None)


def _by_given_turns(known: Sources, turns: list[Turn]) -> Sources | None:
    places = _places(known.digest, turns, max(turn.source for turn in turns) + 1)
    return known._replace(places=places) if places else None


def _by_conversation(survey: Survey, known: Sources, asked: int | None) -> Sources | None:
    """Number the people from left to right. Spare ones that were `asked` for come last."""
    if not (talk := who_speaks(known.poses)):
        return None
    digest = make_digest(survey, talk.turns, known.digest)
    heard = len(talk.likeness.members)
    count = asked or heard
    if not (places := _places(digest, talk.turns, count)):
        return None
    order = np.r_[left_to_right(places.reordered(np.arange(heard))), heard:count]
    numbers = order.argsort().tolist()
    turns = [turn._replace(source=numbers[turn.source]) for turn in talk.turns]
    members = np.pad(talk.likeness.members, ((0, count - heard), (0, 0)))
    return known._replace(
        digest=digest,
        notes=talk.doubts + of_count(talk.number, asked, digest.seconds, is_talk=True),
        places=places.reordered(order),
        turns=through_failures(survey, digest, turns),
        evidence=talk.likeness._replace(members=members[order]),
        has_other_sounds=talk.has_other_sounds,
        traces=[trace._replace(source=numbers[trace.source]) for trace in talk.traces],
    )


def _by_votes(survey: Survey, known: Sources, options: Options, count: int | None) -> Sources:
    """Steady sound with no note and no panned source is noise, unless the caller knows better."""
    digest = _covering(survey, known.digest, known.poses)
    places, votes, notes = _vote(digest.working, known.kind, options, count)
    found = known._replace(digest=digest, evidence=votes)

    is_blind = options.n_sources is None and options.turns == "auto"
    has_source = places.are_notes or (known.kind is PANNED and places.number.found)
    if is_blind and known.poses.is_steady and not has_source:
        first = places.reordered(np.arange(1))
        return found._replace(notes=[*notes, NOBODY], places=first, turns=[], has_other_sounds=True)
    if not known.turns:
        notes += of_count(places.number, count, digest.seconds, are_close=places.are_close)
    elif not known.poses.is_talk:
        notes += of_count(places.number, count, 0, asked_by="number of names in the turns")
    return found._replace(notes=notes, places=places.reordered(left_to_right(places)))


def _vote(
    spectra: Spectra, kind: Kind, options: Options, count: int | None
) -> tuple[Places, Candidates | None, list[str]]:
    """Wavelet coefficients vote if asked to, unless they leave a doubt and the STFT's do not."""
    if options.transform != "wavelet":
        votes = kind.search(spectra, count)
        return votes.places(count), votes, []
    X = spectra[WaveletPackets(spectra.sample_rate)]
    found = find_matrix(X.reshape(len(X), -1), count, real=True, most=MAX_SOURCES)
    if found.doubts:
        places = (votes := kind.search(spectra, count)).places(count)
        if places.number.fewest == places.number.most == places.gains.shape[1] > 1:
            return places, votes, []
    number = Count(*[found.matrix.shape[1]] * 3)
    return Places(found.matrix, np.zeros(found.matrix.shape), number), None, list(found.doubts)


def _places(digest: Digest, turns: Sequence[Turn], count: int) -> Places | None:
    """None if some sources sound at all the same times."""
    times, moments = digest.times()
    return places_by_turns(digest.working, times, activity_of(turns, count, moments))


def _covering(survey: Survey, digest: Digest, poses: Poses) -> Digest:
    """A digest that holds the rare sounds too."""
    return digest if digest.is_chosen else make_digest(survey, poses.samples(MAX_SOURCES))


def _kind(digest: Digest, options: Options) -> tuple[Kind, list[str]]:
    """The one asked for, with a warning if the recording shows another; or else that one."""
    if digest.channels.basis.shape[1] < 2:
        causes = ", and ".join(note.split(";")[0] for note in digest.channels.notes)
        raise InputError(
            f"the recording is mono in effect ({causes}); separation needs two channels that "
            "differ, so use the original stereo or multi-microphone recording"
        )
    likely = ROOM if options.model == ROOM.name or not digest.is_panned else PANNED
    kind = KINDS.get(options.model, likely)
    options.check_model(kind.name)
    _check_size(kind, len(digest.working.signal))
    misfit = "the sources reach the channels with delays; the convolutive model suits that"
    return kind, [] if kind is likely else [misfit]


def _check_size(kind: Kind, channels: int) -> None:
    if channels > kind.most_channels:
        raise InputError(
            f"the recording has {channels} microphones, and the limit in a room is "
            f"{MAX_MICROPHONES}; keep only some of them, with --channels"
        )


def check_channels(given: int, channels: int) -> None:
    """Refuse a mixing that was `given` for another number of channels."""
    if given != channels:
        raise InputError(
            f"the mixing has {given} channels and the recording has {channels}; "
            "give a (channels, sources) mixing from the same set-up"
        )
