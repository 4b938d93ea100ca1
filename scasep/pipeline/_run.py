"""One separation, from the survey to the last block."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from scasep.diarize import Likeness
from scasep.labels import Turn, checked_turns
from scasep.locate import Candidates
from scasep.mixing import Mixing, reordered
from scasep.pipeline._given import sources_of
from scasep.pipeline._options import Options
from scasep.pipeline._plan import fit_mixing, make_plan, plan_turns
from scasep.pipeline._sources import Sources
from scasep.pipeline._stream import Block, stream
from scasep.pipeline._survey import Survey
from scasep.pipeline._textbook import analyse, recover
from scasep.turns import Difference

_ROUNDING = 1e-5  # of the recording's norm: a smaller background is none
_LOWEST_DB = -100.0


class Evidence(NamedTuple):
    """What a picture of the sources' places is drawn from."""

    excerpt: np.ndarray  # (channels, samples): what the mixing was estimated from
    basis: np.ndarray | None = None  # (channels, kept): those that were used, if known
    found: Candidates | Likeness | None = None  # None if nothing was sought there


class Run:
    """Making one settles what holds for the whole recording. Iterating over it then separates.

    Attributes
    ----------
    evidence : Evidence or None
        If it was asked for.
    offset : (channels, 1)
        The constant that no track holds.
    differences : sequence of Difference
        Between what was given and what is heard. Each has a warning too.
    """

    mixing: Mixing
    turns: tuple[Turn, ...]
    warnings: tuple[str, ...]
    differences: Sequence[Difference] = ()

    def __init__(self, survey: Survey, options: Options, *, keep_evidence: bool = False) -> None:
        self.survey = survey
        self.options = options
        self.offset = survey.offset
        self._adds_up: bool | None = None  # None: as it turns out
        self._energy = 0.0  # of the background so far, over the recording's
        self.evidence: Evidence | None = None
        if options.is_for_audio(survey.sample_rate):
            sources = sources_of(survey, options)
            plan = make_plan(survey, sources, options)
            whole = plan.setup.mixing
            self.mixing = _named(whole, options)
            self.warnings = tuple(sources.notes)
            self.differences = sources.differences
            self.turns = _on_time_line(plan.turns, survey, whole.gains, options)
            self._adds_up = plan.adds_up and self.mixing is whole
            self._blocks = survey.lags.undo(stream(survey, plan), whole.gains, self.offset)
            if self.mixing is not whole:
                self._blocks = (_first(self.mixing.n_sources, block) for block in self._blocks)
            if keep_evidence:
                turns = self.turns if options.given_turns else plan.turns
                self.evidence = _evidence(sources, turns, self.mixing)
        else:
            analysis = analyse(survey, options)
            self.mixing = analysis.mixing
            self.warnings = analysis.mixing.warnings
            self.turns = tuple(Turn(j, 0.0, survey.seconds) for j in range(self.mixing.n_sources))
            self.offset = analysis.offset
            self._blocks = iter([recover(analysis, options)])
            if keep_evidence:
                self.evidence = Evidence(analysis.signal)

    def __iter__(self) -> Iterator[Block]:
        for block in self._blocks:
            if not self._adds_up and block.background.any():
                rest = (block.background - self.offset) / self.survey.norm
                self._energy += float(np.einsum("ct,ct->", rest, rest))
            yield block

    @property
    def noise_db(self) -> float | None:
        """After the last block: the background's level, or None if the images add up."""
        if self._adds_up or (self._adds_up is None and self._energy < _ROUNDING**2):
            return None
        return max(10 * math.log10(self._energy or 1e-30), _LOWEST_DB)


def _named(mixing: Mixing, options: Options) -> Mixing:
    """Without those whom given turns do not name. They are separated only to be left out."""
    named = max((turn[0] + 1 for turn in options.given_turns), default=mixing.n_sources)
    is_whole = options.mixing is not None or named == mixing.n_sources
    return mixing if is_whole else reordered(mixing, np.arange(named))


def _first(count: int, block: Block) -> Block:
    """The other sources join the background."""
    sources, images, background = block
    return Block(sources[:count], images[:count], background + images[count:].sum(axis=0))


def _evidence(sources: Sources, turns: Sequence[Turn], mixing: Mixing) -> Evidence:
    """What decided the count. If that was given, a conversation's atoms show how well it fits."""
    digest = sources.digest
    found = sources.evidence
    if found is None and sources.kind.learns_from_turns:
        found = sources.poses.likeness(turns, mixing.n_sources)
    return Evidence(digest.spectra.signal, digest.channels.basis, found)


def _on_time_line(
    turns: Sequence[Turn], survey: Survey, gains: np.ndarray, options: Options
) -> tuple[Turn, ...]:
    """Turns that were found with the channels in step, on the recording's own time line."""
    if options.given_turns:
        return tuple(checked_turns(options.turns, survey.seconds)[0])
    if options.turns != "auto":
        return tuple(turns)
    leads = (survey.lags.of_sources(gains) / survey.sample_rate).tolist()
    moved = (Turn(j, max(start - leads[j], 0.0), end - leads[j]) for j, start, end, _ in turns)
    return tuple(sorted((turn for turn in moved if turn.end > 0), key=lambda turn: turn.start))


def mixing_of(survey: Survey, options: Options) -> Mixing:
    """The mixing alone."""
    if options.is_for_audio(survey.sample_rate):
        return _named(fit_mixing(sources_of(survey, options), options)[0], options)
    return analyse(survey, options).mixing


def turns_in(survey: Survey, options: Options) -> tuple[tuple[Turn, ...], tuple[str, ...]]:
    """The turns alone, and their warnings. Those of a conversation need no mixing."""
    sources = sources_of(survey, options)
    if sources.turns is None or sources.places is None or any(survey.lags.samples):
        plan = plan_turns(survey, sources, options)
        turns = _on_time_line(plan.turns, survey, plan.setup.mixing.gains, options)
        return turns, tuple(sources.notes)
    return tuple(sources.turns), tuple(sources.notes)
