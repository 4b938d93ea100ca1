"""The formats with a turn on each line: RTTM, and Audacity's labels."""

import re
from collections import defaultdict

from scasep._shared import limits, printable
from scasep.errors import InputError
from scasep.labels._rules import Entry, check_count, read_name
from scasep.labels._turn import Turn

_TIME = r"[-+]?(?:\d{1,12}(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d\d?)?"
# Type, recording, channel, start, duration, two unused fields, and the rest from the name on.
# A star marks a time as a guess. RTTM allows no space in a name, but some tools leave them in.
_SPEAKER = re.compile(
    rf"SPEAKER (?P<recording>.+?) \S+ (?P<start>{_TIME})\*? (?P<duration>{_TIME})\*? "
    rf"(?!{_TIME}\*? )\S+ \S+ (?P<rest>.+)",
    re.IGNORECASE,
)
_VALUE = re.compile(rf"<NA>.*|NA|N/A|nan|{_TIME}[*%]?", re.IGNORECASE)  # of a field after the name
_LABEL = re.compile(rf"(?P<start>{_TIME}) (?P<end>{_TIME})(?: (?P<rest>.*))?")
# Comments (a spreadsheet's "#REF!" is none), the frequency range under an Audacity label, and
# RTTM's other types.
_IGNORED = re.compile(
    r"\"?(?:$|;|#(?!N/A|\S+[!?]\"?\s)|\\|(?:SPKR-INFO|SEGMENT|NOSCORE|NO_RT_METADATA|LEXEME"
    r"|NON-LEX|NON-SPEECH|FILLER|EDIT|IP|SU|CB|A/P)\"?\s)",
    re.IGNORECASE,
)
# What is left of a line that was joined to one with no line end.
_SECOND_SPEAKER = re.compile(rf"SPEAKER(?: \S+){{2,8}}? {_TIME}\*? {_TIME}\*? ", re.IGNORECASE)
_SECOND_LABEL = re.compile(rf"\d\t{_TIME}\t+\S")
_SECOND_SPACED_LABEL = re.compile(r"\d[.,]\d+ \d+[.,]\d+ ")


def parse_rows(lines: list[str], name: str) -> tuple[dict[str | None, list[Entry]], list[str]]:
    """The turns of each recording, and warnings. Audacity's recording is None."""
    is_turn = [not _IGNORED.match(line.strip()) for line in lines]
    check_count(sum(is_turn), name)
    recordings: dict[str | None, list[Entry]] = {}
    confidences: dict[str | None, set[str]] = defaultdict(set)
    for number, raw in enumerate(lines, 1):
        line = _plain(raw)
        where = f"{name}, line {number}"
        if not is_turn[number - 1]:  # a turn may be commented out, but not be lost on a line's end
            if (second := _SECOND_SPEAKER.search(line)) and _is_joined(line[: second.start()]):
                raise _run_together(where)
        elif line:
            recording, turn, confidence = _row(line, raw, where)
            if recordings and (recording is None) != (None in recordings):
                raise InputError(f"{where}: RTTM and Audacity labels are mixed; keep to one")
            recordings.setdefault(recording, []).append(Entry(where, turn))
            confidences[turn.label].update(confidence)
    return recordings, _numbered_names(confidences, name)


def _is_joined(before: str) -> bool:
    return not before.startswith((";", "#")) or before[-1] not in ";# "


def _run_together(where: str) -> InputError:
    return InputError(f"{where}: two lines have run together; put each turn on a line of its own")


def _plain(line: str) -> str:
    """A line with single spaces, and without a spreadsheet's quotes or spaces between thousands."""
    cells = line.split("\t")
    if line.startswith('"'):
        cells = [
            cell.strip().removeprefix('"').removesuffix('"').replace('""', '"') for cell in cells
        ]
    if len(cells) > 2:
        times = [re.sub(r"(?<=\d)\s(?=\d{3})", "", cell).strip() for cell in cells[:2]]
        if all(re.fullmatch(_TIME, time) for time in times):
            cells[:2] = times
    return " ".join(" ".join(cells).split())


def _row(line: str, raw: str, where: str) -> tuple[str | None, Turn, list[str]]:
    """The recording, the turn, and its confidence if it has one."""
    if not (found := _LABEL.fullmatch(line) or _SPEAKER.fullmatch(line)):
        raise InputError(
            f"{where}: '{printable(line[:60])}' is not a turn; write Audacity's 'START END NAME' "
            "or RTTM's 'SPEAKER RECORDING 1 START DURATION <NA> <NA> NAME <NA> <NA>', in seconds, "
            "or give WebVTT, SRT or WhisperX's JSON"
        )
    start = _seconds(found["start"])
    rest = found["rest"] or ""
    if _SECOND_SPEAKER.search(rest):
        raise _run_together(where)
    if found.re is _LABEL:
        cells = raw.strip().split("\t", 2)
        if _SECOND_LABEL.search(cells[-1]) if len(cells) > 2 else _SECOND_SPACED_LABEL.search(rest):
            raise _run_together(where)
        return None, Turn(0, start, _seconds(found["end"]), read_name(rest, where)), []
    end = round(start + _seconds(found["duration"]), 9)  # 0.1 + 0.2 is 0.3
    label, values = _name_and_values(rest)
    turn = Turn(0, start, end, None if label == "<NA>" else read_name(label, where))
    return read_name(found["recording"], where), turn, values[:1]


def _name_and_values(rest: str) -> tuple[str, list[str]]:
    """Part a name from the confidence and the look-ahead time, which are its last two fields."""
    fields = rest.partition(" ;;")[0].split()
    blank = next((i for i, field in enumerate(fields) if i and field[:4].upper() == "<NA>"), None)
    if blank is not None:  # any further fields are some tool's own
        fields = fields[: blank + 1 + any(map(_VALUE.fullmatch, fields[blank + 1 : blank + 2]))]
    size = len(fields)
    while size > 1 and _VALUE.fullmatch(fields[size - 1]):
        if size <= len(fields) - 2 and fields[size - 1].isdigit():  # as in "Speaker 2 <NA> <NA>"
            break
        size -= 1
    return " ".join(fields[:size]), fields[size:]


def _numbered_names(confidences: dict[str | None, set[str]], name: str) -> list[str]:
    """In "Speaker 2 <NA>", the 2 is a confidence. Warn where it looks like a speaker's number."""
    numbers = {str(number) for number in range(limits.MAX_SOURCES + 1)}
    return [
        f"{name}: the numbers after '{printable(label)}' stand where RTTM has a confidence, so "
        "these turns are of one source; if they tell speakers apart, write the names with no space"
        for label, own in confidences.items()
        if len(own) > 1 and own <= numbers and (len(confidences) == 1 or own != {"0", "1"})
    ]


def _seconds(text: str) -> float:
    return float(text.replace(",", "."))
