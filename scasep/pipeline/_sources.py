"""Who or what sounds in a recording, and where: all that is decided before any mixing is fitted."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from scasep._shared import MAX_MICROPHONES, MAX_SOURCES
from scasep.channels import Failure, describe_clipping, describe_failures
from scasep.clustering import find_matrix
from scasep.diarize import Conversation, Likeness, Poses, Recording, find_poses, who_speaks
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
from scasep.pipeline._options import Options
from scasep.pipeline._survey import Survey
from scasep.transforms import Spectra, WaveletPackets, mix
from scasep.turns import Difference, activity_of

_LONG_FAILURE = 0.05  # of the recording
_BESIDE_SECONDS = 1.0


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
    """People who take turns in a room are found by `diarize`, and all other sources by votes."""
    notes = survey.notes
    if options.mixing is not None:
        found = _with_mixing(
            _covering(survey, digest, poses), checked(options.mixing), poses, given
        )
        return found._replace(notes=notes + found.notes)
    if digest.channels.basis.shape[1] < 2:  # a sample of a panned mixture may hold one source
        digest = _covering(survey, digest, poses)
    kind = _kind(digest, options, notes)

    if not given and kind.learns_from_turns and (talk := who_speaks(poses)):
        digest = make_digest(survey, talk.turns, digest)
        sources = Sources(digest, kind, notes + _of_digest(digest), poses)
        if people := _of_conversation(survey, sources, talk, options.n_sources):
            return people

    digest = _covering(survey, digest, poses)
    notes += _of_digest(digest)
    sources = Sources(digest, kind, notes, poses, turns=given or None)
    count = max(turn.source for turn in given) + 1 if given else options.n_sources
    if given and count and kind.learns_from_turns and (places := _by_turns(digest, given, count)):
        return sources._replace(places=places)
    places, votes = _by_votes(digest.working, kind, options, count, notes)
    if given and count:
        doubts = of_count(places.number, count, 0, asked_by="number of names in the turns")
        notes += [] if poses.people else doubts
    elif _is_only_noise(sources, places, options):
        notes.append(NOBODY)
        first = places.reordered(np.arange(1))
        return sources._replace(places=first, turns=[], evidence=votes, has_other_sounds=True)
    else:
        notes += of_count(places.number, count, _seconds(digest), are_close=places.are_close)
    return sources._replace(places=places.reordered(left_to_right(places)), evidence=votes)


def _of_conversation(
    survey: Survey, sources: Sources, talk: Conversation, asked: int | None
) -> Sources | None:
    """Number the people from left to right. Spare ones that were `asked` for come last."""
    heard = len(talk.likeness.members)
    count = asked or heard
    if not (places := _by_turns(sources.digest, talk.turns, count)):
        return None
    order = np.r_[left_to_right(places.reordered(np.arange(heard))), heard:count]
    numbers = order.argsort().tolist()
    turns = [turn._replace(source=numbers[turn.source]) for turn in talk.turns]
    members = np.pad(talk.likeness.members, ((0, count - heard), (0, 0)))
    doubts = of_count(talk.number, asked, _seconds(sources.digest), is_talk=True)
    return sources._replace(
        notes=sources.notes + talk.doubts + doubts,
        places=places.reordered(order),
        turns=_through_failures(survey, sources.digest, turns),
        evidence=talk.likeness._replace(members=members[order]),
        has_other_sounds=talk.has_other_sounds,
        traces=[trace._replace(source=numbers[trace.source]) for trace in talk.traces],
    )


def poses_of(survey: Survey, digest: Digest, n_people: int | None = None) -> Poses:
    """The first pass of `diarize`. Where one of its channels fails, it hears a pause."""
    basis, failures = _to_listen(survey, digest)

    def read(spans: list[range]) -> Iterator[np.ndarray]:
        for span, samples in zip(spans, survey.pieces(spans), strict=True):
            for _, start, stop in failures:
                samples[:, max(start - span.start, 0) : max(stop - span.start, 0)] = 0
            yield samples if basis.shape[0] == basis.shape[1] else mix(basis.T, samples)

    return find_poses(Recording(read, survey.sounding), digest.spectra.within(basis), n_people)


def _to_listen(survey: Survey, digest: Digest) -> tuple[np.ndarray, list[Failure]]:
    """The basis of the working channels but those that fail for long, and its own failures."""
    basis = digest.channels.basis
    lost = np.zeros(len(basis))
    for channel, start, stop in digest.failures:
        lost[channel] += (stop - start) / len(survey.sounding)
    choices = basis[:, ~basis[lost > _LONG_FAILURE].any(axis=0)], basis, np.eye(len(basis))
    basis = next(choice for choice in choices if choice.shape[1] > 1)
    return basis, [failure for failure in digest.failures if basis[failure.channel].any()]


def _through_failures(survey: Survey, digest: Digest, turns: list[Turn]) -> list[Turn]:
    """Nobody was listened for in a failure. Whoever spoke within its length of it may go on."""
    spans = [np.divide(span, survey.sample_rate) for _, *span in _to_listen(survey, digest)[1]]
    for start, end in spans:
        reach = max(end - start, _BESIDE_SECONDS)
        near = {t.source for t in turns if t.start < end + reach and t.end > start - reach}
        for source in sorted(near):
            own = [t for t in turns if t.source == source and t.start <= end and t.end >= start]
            edges = [float(start), float(end), *(edge for turn in own for edge in turn[1:3])]
            turns = [t for t in turns if t not in own] + [Turn(source, min(edges), max(edges))]
    return sorted(turns, key=lambda turn: turn.start)


def _is_only_noise(sources: Sources, places: Places, options: Options) -> bool:
    """Whether the sound is steady, and no note or panned source; unless the caller knows better."""
    is_blind = options.n_sources is None and options.turns == "auto"
    has_source = places.are_notes or (sources.kind is PANNED and places.number.found)
    return is_blind and sources.poses.is_steady and not has_source


def _covering(survey: Survey, digest: Digest, poses: Poses) -> Digest:
    """A digest that holds the rare sounds too."""
    if digest.is_chosen:
        return digest
    return make_digest(survey, poses.samples(MAX_SOURCES))


def _by_turns(digest: Digest, turns: Sequence[Turn], count: int) -> Places | None:
    times, moments = digest.times()
    return places_by_turns(digest.working, times, activity_of(turns, count, moments))


def _by_votes(
    spectra: Spectra, kind: Kind, options: Options, count: int | None, notes: list[str]
) -> tuple[Places, Candidates | None]:
    """Wavelet coefficients vote if asked to, unless they leave a doubt and the STFT's do not."""
    if options.transform != "wavelet":
        votes = kind.search(spectra, count)
        return votes.places(count), votes
    X = spectra[WaveletPackets(spectra.sample_rate)]
    found = find_matrix(X.reshape(len(X), -1), count, real=True, most=MAX_SOURCES)
    if found.doubts:
        places = (votes := kind.search(spectra, count)).places(count)
        if places.number.fewest == places.number.most == places.gains.shape[1] > 1:
            return places, votes
    notes += found.doubts
    number = Count(*[found.matrix.shape[1]] * 3)
    return Places(found.matrix, np.zeros(found.matrix.shape), number), None


def _with_mixing(digest: Digest, mixing: Mixing, poses: Poses, given: list[Turn]) -> Sources:
    spectra, channels = digest.spectra, digest.channels
    check_channels(mixing.n_channels, len(spectra.signal))
    notes = describe_clipping(spectra)
    notes += [note for note in channels.notes if channels.aside]
    notes += describe_failures(digest.failures, spectra.sample_rate)
    _check_size(KINDS[mixing.model], channels_of_mixing(mixing).shape[1])
    return Sources(digest, KINDS[mixing.model], notes, poses, turns=given or None)


def _kind(digest: Digest, options: Options, notes: list[str]) -> Kind:
    """The one asked for, or else the one that the recording shows."""
    if digest.channels.basis.shape[1] < 2:
        causes = ", and ".join(note.split(";")[0] for note in digest.channels.notes)
        raise InputError(
            f"the recording is mono in effect ({causes}); separation needs two channels that "
            "differ, so use the original stereo or multi-microphone recording"
        )
    likely = ROOM if options.model == ROOM.name or not digest.is_panned else PANNED
    kind = KINDS.get(options.model, likely)
    options.check_model(kind.name)
    if kind is not likely:
        notes.append("the sources reach the channels with delays; the convolutive model suits that")
    _check_size(kind, len(digest.working.signal))
    return kind


def _of_digest(digest: Digest) -> list[str]:
    failures = describe_failures(digest.failures, digest.spectra.sample_rate)
    return [*digest.channels.notes, *failures, *describe_clipping(digest.working)]


def _seconds(digest: Digest) -> float:
    return digest.spectra.signal.shape[1] / digest.spectra.sample_rate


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
