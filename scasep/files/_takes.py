"""Which files are the microphones of one take, by the names that recorders give them."""

import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from scasep._shared import printable
from scasep.audio import Recording
from scasep.errors import ScasepError

# An ending that can only be a microphone's: ZOOM0001_Tr1, ZOOM0001_LR, TASCAM_0001S34, SR001XY,
# interview-mic2, scene.L, or the whole of TRACK01.
_MICROPHONE = re.compile(
    r"""(?ix) (?P<take>.*?)
    (?: (?:^|[-_. ]+|(?<=\d)) (?:tr|trk|track|ch|chan|channel|mic|in|input) [-_ ]?
            (?:\d{1,2}(?:[-_]\d{1,2})?|lr|l|r|mic|mix)
      | (?:^|[-_. ]+) (?:l|r|lr|l-r|ms|xy|bu|left|right|mix|master)
      | (?<=\d{3}) (?:s\d{1,2}|ms|xy|[im])
    )"""
)
# An ending that may be a microphone's or the next take's: T01_2, take1_boom. The headers tell.
_MAYBE = re.compile(
    r"(?i)(?P<take>.+?)[-_. ]+(?!(?:take|tk?|part|pt|scene)\d)(?:\d{1,2}|[^\W\d_]+\d?)"
)


def group_takes(files: Sequence[Path]) -> list[tuple[str, tuple[Path, ...]]]:
    """The name and the files of each take. A file with no fellows is a take of its own."""
    groups: dict[object, list[Path]] = defaultdict(list)
    names = {}
    for file in sorted(files, key=_natural):
        key: object = file
        if found := _MICROPHONE.fullmatch(file.stem):
            key = file.parent, found["take"].casefold()
        elif (found := _MAYBE.fullmatch(file.stem)) and (header := header_of(file)):
            key = file.parent, found["take"].casefold(), header
        groups[key].append(file)
        names[key] = (found and found["take"]) or file.absolute().parent.name
    return [(names[k] if len(g) > 1 else g[0].stem, tuple(g)) for k, g in groups.items()]


def doubt_about(files: Sequence[Path]) -> str | None:
    """A warning if files that are to be joined look like several takes.

    Those have names that differ in a long number alone, or repeat one microphone's ending.
    """
    kinds: dict[object, dict[str, None]] = defaultdict(dict)
    for file in files:
        take = file.stem
        if found := _MICROPHONE.fullmatch(take):
            take = found["take"] or file.parent.name
            kinds["ending", file.stem[found.end("take") :]][take] = None
        if re.search(r"(?i)\d{3}|take[-_ ]?\d", take):
            kinds[re.sub(r"\d+", "#", take)][take] = None
    takes = max(kinds.values(), key=len, default={})
    if len(takes) < 2:
        return None
    first, second, *more = map(printable, takes)
    return (
        f"the names look like those of several takes ({first}, {second}{', …' * bool(more)}), and "
        "--join makes one recording of them; to separate each take, use --takes"
    )


def _natural(file: Path) -> list[object]:
    """Tr2 before Tr10."""
    parts = re.split(r"([0-9]+)", str(file).casefold())
    return [int(part) if i % 2 else part for i, part in enumerate(parts)]


def header_of(file: Path) -> tuple[int | None, ...] | None:
    """What the files of one take have in common, or None if no decoder finds sound in this one."""
    try:
        header = Recording(file)
    except ScasepError:
        return None
    return header.sample_rate, header.expected_samples, header.metadata.time_reference
