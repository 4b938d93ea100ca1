"""From a file to the turns of one recording, with a number for each name."""

import math
import os
import re
import unicodedata
import warnings
from collections.abc import Sequence
from itertools import count
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

from scasep._shared import limits, printable
from scasep.errors import InputError, ScasepWarning
from scasep.labels._parse import parse
from scasep.labels._rules import Entry, counted, within
from scasep.labels._turn import Turn, by_start
from scasep.labels._write import OWN_NAMES, rttm_field

_LISTED = 10  # names of recordings in one message


class TurnsFile(NamedTuple):
    """A file of turns, read once. It may be a pipe, or lie in a result that is then replaced."""

    name: str
    recordings: dict[str | None, list[Entry]]
    warnings: list[str]

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> "TurnsFile":
        """Refuse a file that cannot be read, or that holds no turn."""
        file = cls(printable(path), *parse(Path(path)))
        if not file.recordings:
            raise InputError(
                f"{file.name} holds no turn; give at least one, or let scasep find them"
            )
        return file


def read_turns(path: str | os.PathLike[str], *, recording: str | None = None) -> list[Turn]:
    """Read who sounds when from RTTM, Audacity's labels, or a transcript that names its speakers.

    A transcript is WebVTT, SRT or WhisperX's JSON, and each cue or segment of it is a turn.
    Each name is a source. They are numbered as they first sound, except that ``source_N``, as in
    scasep's own files, is source ``N - 1`` and has no label.

    Parameters
    ----------
    path : path
        Its content tells the format and the encoding.
    recording : str, optional
        Which recording's turns, if an RTTM file holds several.

    Returns
    -------
    turns : list of Turn
        By start. An empty turn, such as a point label, is left out with a `ScasepWarning`.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be the name of a file, not {type(path).__name__}")
    if not isinstance(recording, str | None):
        raise InputError(f"recording must be a name, not {recording!r}")
    found, messages = _select(TurnsFile.read(path), recording, math.inf)
    for message in messages:
        warnings.warn(message, ScasepWarning, stacklevel=2)
    return by_start(turn for _, turn in found)


def turns_for(
    file: TurnsFile, recording_name: str, seconds: float, n_sources: int | None
) -> tuple[list[Turn], list[str]]:
    """One recording's turns from a file, as `checked_turns` gives them, and any warnings."""
    found, messages = _select(file, recording_name, seconds)
    turns, silent = counted(found, n_sources, file.name, "-n")
    return turns, messages + silent


def _select(
    file: TurnsFile, recording: str | None, seconds: float
) -> tuple[list[Entry], list[str]]:
    chosen, on_choice = _chosen(file.recordings, recording, file.name)
    kept, on_times = within(chosen, seconds, file.name)
    return _numbered(kept), file.warnings + on_choice + on_times + _twins(kept)


def _chosen(
    recordings: dict[str | None, list[Entry]], wanted: str | None, file: str
) -> tuple[list[Entry], list[str]]:
    """The lines of the recording `wanted`. Tools differ in how they spell its name."""
    names = [name for name in recordings if name is not None]
    if not names or (wanted is None and len(names) == 1):
        return next(iter(recordings.values())), []
    listed = ", ".join(f"'{printable(name)}'" for name in names[:_LISTED])
    listed += f" and {len(names) - _LISTED:,} more" * (len(names) > _LISTED)
    if wanted is None:
        raise InputError(f"{file} holds several recordings: {listed}; choose one with recording=")
    for spelling in str, rttm_field, _bare:
        matches = [name for name in names if spelling(name) == spelling(wanted)]
        if len(matches) == 1:
            return recordings[matches[0]], []
    first = recordings[names[0]]
    other = f"{first[0].where}: the turns are for {listed}, and this is '{printable(wanted)}'"
    if len(names) > 1:
        raise InputError(f"{other}; give the recording and its lines the same name")
    return first, [f"{other}; they are used all the same, so check that they belong to it"]


def _bare(name: str) -> str:
    """A recording's name with no folder, case or audio suffix."""
    path = PureWindowsPath(name.casefold())  # it knows both kinds of slash
    audio = path.suffix in (".wav", ".flac", ".mp3", ".m4a", ".ogg", ".opus", ".sph", ".mp4")
    return rttm_field(path.stem if audio else path.name)


def _numbered(given: Sequence[Entry]) -> list[Entry]:
    firsts = _first_places(sorted(given, key=lambda entry: entry.turn.start))
    # A tool that counts from source_0 is not scasep.
    own = {} if "source_0" in firsts else {n: OWN_NAMES.index(n) for n in firsts if n in OWN_NAMES}
    free = (source for source in count() if source not in own.values())
    named: dict[str | None, tuple[int, str | None]] = {
        name: (own[name], None) if name in own else (next(free), name) for name in firsts
    }
    return [
        Entry(where, Turn(named[label][0], start, end, named[label][1]))
        for where, (_, start, end, label) in given
    ]


def _first_places(given: Sequence[Entry]) -> dict[str, str]:
    """Where each name first stands, in that order."""
    firsts: dict[str, str] = {}
    for where, turn in given:
        if turn.label is None:
            raise InputError(f"{where}: the turn has no name; name who sounds in it, or remove it")
        firsts.setdefault(turn.label, where)
        if len(firsts) > limits.MAX_SOURCES:
            raise InputError(
                f"{where}: '{printable(turn.label[:60])}' is name {len(firsts)}, and the limit is "
                f"{limits.MAX_SOURCES} sources; label each turn with its talker's name alone"
            )
    return firsts


def _twins(given: Sequence[Entry]) -> list[str]:
    """A warning for each name that differs from an earlier one in case, spacing or stops alone."""
    firsts: dict[str, str] = {}
    found: dict[str, str] = {}
    for name, where in _first_places(given).items():
        letters = re.sub(r"[\s.,:]", "", unicodedata.normalize("NFKC", name).casefold())
        first = firsts.setdefault(letters, name)
        if first != name:
            found[name] = (
                f"{where}: '{printable(name)}' and '{printable(first)}' are taken as two sources; "
                "if they are one, spell them alike"
            )
    return list(found.values())
