"""The recording as `diarize` hears it: in the channels that work, with failures as pauses."""

from collections.abc import Iterator

import numpy as np

from scasep.channels import Failure
from scasep.diarize import Poses, Recording, find_poses
from scasep.labels import Turn
from scasep.pipeline._digest import Digest, shares_lost
from scasep.pipeline._survey import Survey
from scasep.transforms import mix

_LONG_FAILURE = 0.05  # of the recording
_BESIDE_SECONDS = 1.0


def poses_of(survey: Survey, digest: Digest, n_people: int | None = None) -> Poses:
    """The first pass of `diarize`."""
    basis, failures = _to_listen(survey, digest)

    def read(spans: list[range]) -> Iterator[np.ndarray]:
        for span, samples in zip(spans, survey.pieces(spans), strict=True):
            for _, start, stop in failures:
                samples[:, max(start - span.start, 0) : max(stop - span.start, 0)] = 0
            yield samples if basis.shape[0] == basis.shape[1] else mix(basis.T, samples)

    return find_poses(Recording(read, survey.sounding), digest.spectra.within(basis), n_people)


def through_failures(survey: Survey, digest: Digest, turns: list[Turn]) -> list[Turn]:
    """Nobody was listened for in a failure. Whoever spoke within its length of it may go on."""
    for failure in _to_listen(survey, digest)[1]:
        start, end = failure.start / survey.sample_rate, failure.stop / survey.sample_rate
        reach = max(end - start, _BESIDE_SECONDS)
        near = {t.source for t in turns if t.start < end + reach and t.end > start - reach}
        for source in sorted(near):
            own = [t for t in turns if t.source == source and t.start <= end and t.end >= start]
            edges = [float(start), float(end), *(edge for turn in own for edge in turn[1:3])]
            turns = [t for t in turns if t not in own] + [Turn(source, min(edges), max(edges))]
    return sorted(turns, key=lambda turn: turn.start)


def _to_listen(survey: Survey, digest: Digest) -> tuple[np.ndarray, list[Failure]]:
    """The basis of the working channels but those that fail for long, and its own failures."""
    basis = digest.channels.basis
    fails_long = shares_lost(survey, digest.failures) > _LONG_FAILURE
    choices = basis[:, ~basis[fails_long].any(axis=0)], basis, np.eye(len(basis))
    basis = next(choice for choice in choices if choice.shape[1] > 1)
    return basis, [failure for failure in digest.failures if basis[failure.channel].any()]
