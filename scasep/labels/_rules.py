"""What given turns must obey. A message names the turn: by its line, or by its index."""

import math
import os
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from numbers import Integral, Real
from typing import Any, NamedTuple

from scasep._shared import limits, plural, printable
from scasep.errors import InputError
from scasep.labels._turn import Turn, by_start

_OVERHANG = 0.25  # seconds outside the recording that a diariser's frames or a mouse explain
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]")  # tabs and newlines are space


class Entry(NamedTuple):
    """A turn, and the words that lead its author to it."""

    where: str
    turn: Turn


def checked_turns(
    turns: Any, seconds: float = math.inf, n_sources: int | None = None
) -> tuple[list[Turn], list[str]]:
    """A caller's turns, by start and cut to the recording's `seconds`, and any warnings.

    There is at least one turn. The highest source is `n_sources` less 1, if that is given.
    """
    kept, warnings = within(_entries(turns, "turns"), seconds, "turns")
    found, silent = counted(kept, n_sources, "turns", "n_sources")
    return found, warnings + silent


def valid_turns(turns: Any, name: str) -> list[Turn]:
    """The turns of the argument `name` as they stand. There may be none."""
    return [_forwards(entry) for entry in _entries(turns, name)]


def check_count(count: int, whole: str) -> None:
    """Refuse too many turns, before any work is spent on them."""
    if count > limits.MAX_TURNS:
        raise InputError(
            f"{whole} holds more than the limit of {limits.MAX_TURNS:,} turns; keep this "
            "recording's alone, and join those of one source that follow each other"
        )


def read_name(text: str, where: str) -> str | None:
    """A name from a file: with single spaces, in one spelling of its accents, and harmless."""
    return unicodedata.normalize("NFC", _harmless(" ".join(text.split()), where)) or None


def _harmless(name: str, where: str) -> str:
    """A name with its control codes spelled out, so that they reach no file or terminal."""
    spelled = _CONTROL.sub(lambda code: printable(code[0]), name[: limits.MAX_NAME + 1])
    if len(spelled) > limits.MAX_NAME:
        raise InputError(
            f"{where}: the name '{printable(name[:30])}…' is longer than the limit of "
            f"{limits.MAX_NAME:,} characters; shorten it"
        )
    return spelled


def named_only(given: Sequence[Entry], whole: str) -> tuple[list[Entry], list[str]]:
    """The parts of a transcript that have a speaker, and a warning of the others."""
    check_count(len(given), whole)
    unnamed = [where for where, turn in given if turn.label is None]
    if given and len(unnamed) == len(given):
        raise InputError(
            f"{whole} names no speakers; export the transcript with their names (from WhisperX, "
            "with --diarize), or let scasep find the turns"
        )
    fault = "the speech names no speaker, and is left out"
    remedy = "name who speaks there, or it is missing from their track"
    return [entry for entry in given if entry.turn.label], warn_once(unnamed, fault, remedy)


def warn_once(places: Sequence[str], fault: str, remedy: str) -> list[str]:
    """A warning that names the first of the `places`, if there are any, and counts the rest."""
    others = f", with {len(places) - 1:,} more like it" * (len(places) > 1)
    return [f"{where}: {fault}{others}; {remedy}" for where in places[:1]]


def _entries(turns: Any, name: str) -> list[Entry]:
    """Each of a caller's turns, with the types of its fields checked."""
    if isinstance(turns, str | bytes | os.PathLike | Mapping) or not isinstance(turns, Iterable):
        raise InputError(
            f"{name} must be a sequence of scasep.Turn, not {type(turns).__name__}; "
            "scasep.read_turns reads one from a file"
        )
    listed = list(islice(turns, limits.MAX_TURNS + 1))
    check_count(len(listed), name)
    return [_entry(f"{name}[{index}]", value) for index, value in enumerate(listed)]


def _entry(where: str, value: Any) -> Entry:
    try:
        source, start, end, label = Turn(*value)
    except TypeError:
        raise InputError(f"{where} is {value!r:.60}; give Turn(source, start, end)") from None
    whole = isinstance(source, Integral) and not isinstance(source, bool)
    if not (whole and 0 <= source < limits.MAX_SOURCES):
        raise InputError(
            f"{where}: source must be a whole number from 0 to {limits.MAX_SOURCES - 1}, "
            f"not {source!r:.60}; a name goes in label"
        )
    if not all(isinstance(time, Real) and math.isfinite(time) for time in (start, end)):
        raise InputError(
            f"{where}: start and end must be finite seconds, not {start!r:.60} and {end!r:.60}"
        )
    if not isinstance(label, str | None):
        raise InputError(f"{where}: label must be text or None, not {label!r:.60}")
    label = _harmless(str(label), where) if label else None
    return Entry(where, Turn(int(source), float(start), float(end), label))


def _forwards(entry: Entry) -> Turn:
    where, turn = entry
    if turn.end < turn.start:
        raise InputError(
            f"{where}: the turn ends at {turn.end:g} s, before it starts at {turn.start:g} s; "
            "correct its times"
        )
    return turn


def within(given: Sequence[Entry], seconds: float, whole: str) -> tuple[list[Entry], list[str]]:
    """The parts of the turns that lie in the recording, and a warning for each kind of loss."""
    recording = f"the recording (0 to {seconds:g} s)" if seconds < math.inf else "the recording"
    kept = []
    faults: dict[str, list[Entry]] = {}
    for entry in given:
        where = entry.where
        turn = _forwards(entry)
        start, end = max(turn.start, 0.0), min(turn.end, seconds)
        if start < end:
            kept.append(Entry(where, turn._replace(start=start, end=end)))
        if turn.start == turn.end:
            faults.setdefault("is empty, and is left out", []).append(entry)
        elif start >= end:
            faults.setdefault(f"lies outside {recording}, and is left out", []).append(entry)
        elif max(start - turn.start, turn.end - end) > _OVERHANG:
            faults.setdefault(f"reaches outside {recording}, and is cut", []).append(entry)
    warnings = [
        f"{where}: the turn from {turn.start:g} to {turn.end:g} s {fault}"
        + f", with {len(others):,} more like it" * bool(others)
        for fault, ((where, turn), *others) in faults.items()
    ]
    remedy = "check that the times are this recording's, in seconds"
    if not given:
        raise InputError(f"{whole} holds no turn; give at least one, or let scasep find them")
    if not kept:
        raise InputError(f"{warnings[0]}. No turn remains; {remedy}")
    return kept, [f"{warning}; {remedy}" for warning in warnings]


def counted(
    given: Sequence[Entry], n_sources: int | None, whole: str, option: str
) -> tuple[list[Turn], list[str]]:
    """The turns by start, if they agree with the count that `option` asked for, and warnings."""
    sources = {turn.source for _, turn in given}
    count = max(sources) + 1
    if n_sources not in (None, count):
        last = next(where for where, turn in given if turn.source == count - 1)
        raise InputError(
            f"{option} is {n_sources}, but the turns are of {plural(count, 'source')} "
            f"(the last is first named at {last}); leave {option} out, or correct the turns"
        )
    warnings = [
        f"{whole} gives source {source + 1} of {count} no turn, so its track is silent; "
        "number the sources without a gap"
        for source in range(count)
        if source not in sources
    ]
    return by_start(turn for _, turn in given), warnings
