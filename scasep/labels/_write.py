"""Turns as RTTM and as Audacity labels. Both are others' formats, so they carry no version."""

import unicodedata
from collections.abc import Callable, Sequence
from pathlib import Path

from scasep._shared import limits, printable, writing
from scasep.labels._turn import Turn, by_start, source_labels

OWN_NAMES = tuple(f"source_{number}" for number in range(1, limits.MAX_SOURCES + 1))
# What RTTM, or a reader built on pandas, takes for a missing value.
_MISSING = {"", "<na>", "na", "n/a", "#na", "#n/a", "nan", "-nan", "none", "null"}


def write_turns(folder: Path, recording_name: str, turns: Sequence[Turn]) -> None:
    """Write both files in UTF-8. Each source has one name, and no two have the same."""
    turns = by_start(turns)
    labels = source_labels(turns, limits.MAX_SOURCES)
    recording = rttm_field(recording_name)
    speakers = _names(labels, rttm_field)
    names = _names(labels, _one_line)
    rttm = (
        f"SPEAKER {recording} 1 {start:.3f} {round(end, 3) - round(start, 3):.3f} <NA> <NA> "
        f"{speakers[source]} <NA> <NA>\n"
        for source, start, end, _ in turns
    )
    audacity = (f"{start:.6f}\t{end:.6f}\t{names[source]}\n" for source, start, end, _ in turns)
    for name, lines in ("turns.rttm", rttm), ("turns.txt", audacity):
        with writing(folder / name):
            (folder / name).write_bytes("".join(lines).encode())


def rttm_field(text: str) -> str:
    """Text as one field of RTTM, which has no way to quote.

    >>> rttm_field('Zoë "Z" Lee'), rttm_field("NA")
    ("Zoë_'Z'_Lee", 'NA_')
    """
    field = _one_line(text).replace(" ", "_").replace('"', "'")
    return field + "_" * (field.casefold() in _MISSING)


def _one_line(text: str) -> str:
    return printable(" ".join(unicodedata.normalize("NFC", text).split()))


def _names(labels: Sequence[str | None], spelling: Callable[[str], str]) -> list[str]:
    names: list[str] = []
    for own, label in zip(OWN_NAMES, labels, strict=True):
        name = spelling(label) if label and label.strip() else own
        while name != own and (name in names or name in OWN_NAMES):
            name += f"_{len(names) + 1}"
        names.append(name)
    return names
