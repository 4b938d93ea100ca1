"""From the bytes of a file of turns to its entries. The content tells the format, not the name."""

import codecs
from pathlib import Path

from scasep._shared import limits, printable, reading
from scasep.errors import InputError
from scasep.labels._rows import parse_rows
from scasep.labels._rules import Entry
from scasep.labels._subtitles import is_subtitles, parse_subtitles
from scasep.labels._whisperx import parse_whisperx

_MAX_MEBIBYTES = 64
_MAX_LINES = 500_000  # or objects of JSON, where WhisperX writes two for each word
_MAX_LINE = 20_000  # characters
_MARKS = {  # UTF-32's marks begin as UTF-16's do, so they come first
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def parse(path: Path) -> tuple[dict[str | None, list[Entry]], list[str]]:
    """The turns of each recording, all as source 0, and warnings. Only RTTM names a recording."""
    name = printable(path)
    with reading(path), path.open("rb") as file:
        content = file.read(_MAX_MEBIBYTES * 2**20 + 1)
    if len(content) > _MAX_MEBIBYTES * 2**20:
        raise _too_large(name, f"{_MAX_MEBIBYTES} MiB")
    text, warnings = _decoded(content, name)
    if text.lstrip().startswith(("{", "[")):
        if text.count("{") > _MAX_LINES:
            raise _too_large(name, f"{_MAX_LINES:,} objects")
        found, doubts = parse_whisperx(text, name)
    elif is_subtitles(lines := _lines(text, name)):
        found, doubts = parse_subtitles(lines, name)
    else:
        recordings, doubts = parse_rows(lines, name)
        return recordings, warnings + doubts
    return {None: found} if found else {}, warnings + doubts


def _too_large(name: str, limit: str) -> InputError:
    return InputError(
        f"{name} is too large: the limits are {limit} and {limits.MAX_TURNS:,} turns; "
        "give a file with the turns of this recording alone"
    )


def _lines(text: str, name: str) -> list[str]:
    if max(text.count("\n"), text.count("\r")) > _MAX_LINES:
        raise _too_large(name, f"{_MAX_LINES:,} lines")
    for end in "\r\r\n", "\r\n", "\r":
        text = text.replace(end, "\n")
    lines = text.split("\n")
    if len(longest := max(lines, key=len)) > _MAX_LINE:
        raise InputError(
            f"{name}, line {lines.index(longest) + 1}: it has {len(longest):,} characters, and the "
            f"limits are {_MAX_LINE:,} for a line and {limits.MAX_NAME:,} for a name; give each "
            "turn a line of its own, with a short name"
        )
    return lines


def _decoded(content: bytes, name: str) -> tuple[str, list[str]]:
    encoding = next((codec for mark, codec in _MARKS.items() if content.startswith(mark)), "utf-8")
    if encoding == "utf-8" and 0 in content[:2]:  # no mark, but every format starts in ASCII
        encoding = "utf-16-le" if content[0] else "utf-16-be"
    warnings = []
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        text = content.removeprefix(codecs.BOM_UTF8).decode("cp1252", "backslashreplace")
        warnings.append(
            f"{name}, line {line}: the text is not UTF-8, and is read as Windows-1252; "
            "if a name looks wrong, save the file as UTF-8"
        )
    # Files that were joined keep their marks, and DOS ends a file with Ctrl-Z.
    return text.replace("\ufeff", "").replace("\n\x1a", "\n").removesuffix("\x1a"), warnings
