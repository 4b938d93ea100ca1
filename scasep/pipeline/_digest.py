"""The part of a recording from which its mixing is estimated."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from scasep.channels import Channels, Failure, choose_channels, describe_clipping, describe_failures
from scasep.labels import Turn
from scasep.locate import find_tiles
from scasep.pipeline._survey import Survey
from scasep.transforms import Spectra
from scasep.turns import STEP, activity_of

_SNIPPET_SECONDS = 2.0
_FEWEST = 20  # snippets
_MOST = 45
_EACH = 6  # snippets for a source, or for the pauses: more improve neither its mixing nor its voice
_SAMPLES = 10 * 2**20  # in all channels, unless that leaves too few snippets
_FEWEST_CHANNELS = 4  # the search takes as much memory for fewer
_FADE_SECONDS = 0.02
_NEAR_TIE = 0.9  # snippets this near in worth are taken in random order, and so from all over
_INTACT = 0.3  # the least share of the digest that must be free of failures, to be used alone


@dataclass(frozen=True, eq=False)
class Digest:
    """All of a short recording. Of a long one, snippets: a fair sample, or chosen by turns."""

    spectra: Spectra
    spans: list[range]  # the samples of the recording that it holds
    channels: Channels
    failures: tuple[Failure, ...]  # in the whole recording
    is_chosen: bool  # or whole: no other snippets would serve better

    @cached_property
    def working(self) -> Spectra:
        """The same in the channels that are worth separating from."""
        return self.spectra.within(self.channels.basis)

    @cached_property
    def is_panned(self) -> bool:
        """Whether one real matrix takes the sources to the working channels.

        The channels show a room by phases that last, which takes a second or more. So the tiles in
        which one source sounds alone must be real too.
        """
        if self.channels.are_microphones:
            return False
        return self.channels.basis.shape[1] < 2 or find_tiles(self.working).are_real()

    @property
    def seconds(self) -> float:
        """Its length."""
        return self.spectra.signal.shape[1] / self.spectra.sample_rate

    @property
    def notes(self) -> list[str]:
        """Warnings about the channels."""
        failures = describe_failures(self.failures, self.spectra.sample_rate)
        return [*self.channels.notes, *failures, *describe_clipping(self.working)]

    def times(self) -> tuple[np.ndarray, np.ndarray]:
        """Evenly spaced seconds in the digest, and the same moments in the recording."""
        rate = self.spectra.sample_rate
        sizes = np.array([len(span) for span in self.spans])
        inside = np.arange(STEP / 2, self.seconds, STEP)
        skipped = np.array([span.stop for span in self.spans]) - sizes.cumsum()
        return inside, inside + skipped[np.searchsorted(sizes.cumsum(), inside * rate)] / rate


def make_digest(survey: Survey, turns: Sequence[Turn] = (), known: Digest | None = None) -> Digest:
    """Choose the snippets, and judge the channels on them unless a `known` digest has done so."""
    if known and known.is_chosen:
        return known
    spans = _choose(survey, turns)
    is_chosen = bool(turns) or spans == [survey.sounding]
    spectra = _joined(survey, spans)
    if known:
        channels = known.channels
        failures = known.failures
    else:
        channels = choose_channels(spectra)
        failures = survey.watch.failures(channels, survey.gaps) if survey.watch else ()
        channels = _without_the_broken(channels, shares_lost(survey, failures))
    intact = spans
    for _, start, stop in (each for each in failures if channels.basis[each.channel].any()):
        halves = (
            (range(s.start, min(s.stop, start)), range(max(s.start, stop), s.stop)) for s in intact
        )
        intact = [span for span in itertools.chain(*halves) if span]
    if _INTACT * sum(map(len, spans)) < sum(map(len, intact)) < sum(map(len, spans)):
        spans = intact
        spectra = _joined(survey, spans)
    return Digest(spectra, spans, channels, failures, is_chosen)


def shares_lost(survey: Survey, failures: Sequence[Failure]) -> np.ndarray:
    """``(channels,)``: the share of the recording in which each fails."""
    lost = np.zeros(len(survey.offset))
    for channel, start, stop in failures:
        lost[channel] += (stop - start) / len(survey.sounding)
    return lost


def _without_the_broken(channels: Channels, lost: np.ndarray) -> Channels:
    """Set aside those that work too briefly to learn a mixing from, if two microphones are left."""
    broken = np.flatnonzero(lost > 1 - _INTACT)
    works = ~channels.basis[broken].any(axis=0)
    if works.all() or works.sum() < 2 or channels.groups is not None:
        return channels
    aside = tuple(sorted({*channels.aside, *broken.tolist()}))
    return replace(channels, basis=channels.basis[:, works], aside=aside)


def _choose(survey: Survey, turns: Sequence[Turn]) -> list[range]:
    sounding = survey.sounding
    size = round(_SNIPPET_SECONDS * survey.sample_rate)
    affordable = _SAMPLES // (size * max(len(survey.offset), _FEWEST_CHANNELS))
    most = min(max(affordable, _FEWEST), _MOST)
    if len(sounding) <= most * size:
        return [sounding]
    starts = np.linspace(sounding.start, sounding.stop - size, math.floor(len(sounding) / size))
    spans = [range(start, start + size) for start in starts.astype(int)]
    if turns:
        chosen = _by_turns(turns, starts / survey.sample_rate, most)
    else:
        # A microphone that is seldom used must not pass for a dead one.
        loudest = np.searchsorted(starts, survey.loudest, "right") - 1
        chosen = np.union1d(np.linspace(0, len(spans) - 1, _FEWEST).astype(int), loudest).tolist()
    return [spans[index] for index in chosen]


def _by_turns(turns: Sequence[Turn], starts: np.ndarray, most: int) -> list[int]:
    """In turn, the snippets that each source has most to itself, and the emptiest."""
    times = starts[:, None] + np.arange(STEP / 2, _SNIPPET_SECONDS, STEP)
    active = activity_of(turns, max(turn.source for turn in turns) + 1, times.ravel())
    counts = active.sum(axis=1, keepdims=True)
    alone = np.c_[active / np.maximum(counts, 1) ** 2, counts == 0].reshape(*times.shape, -1)
    jitter = np.random.default_rng(0).uniform(_NEAR_TIE, 1, (len(times), 1))
    ranks = np.argsort(-alone.sum(axis=1) * jitter, axis=0)
    count = min(max(_EACH * alone.shape[2], _FEWEST), most)
    return sorted(list(dict.fromkeys(ranks.ravel().tolist()))[:count])


def _joined(survey: Survey, spans: list[range]) -> Spectra:
    pieces = list(survey.pieces(spans))
    if len(pieces) > 1:
        for piece in pieces:
            size = min(round(_FADE_SECONDS * survey.sample_rate), piece.shape[1] // 2)
            fade = np.sin(np.pi / 2 * np.arange(1, size + 1) / max(size, 1)) ** 2
            piece[:, :size] *= fade
            piece[:, ::-1][:, :size] *= fade
        pieces = [np.concatenate(pieces, axis=1)]
    return Spectra(pieces[0], survey.sample_rate)
