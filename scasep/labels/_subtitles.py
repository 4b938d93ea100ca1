"""WebVTT and SRT. Only WebVTT's voice tag is standard; other tools put the name in the text."""

import html
import re
from collections import Counter
from itertools import pairwise
from typing import NamedTuple

from scasep._shared import printable
from scasep.errors import InputError
from scasep.labels._rules import Entry, check_count, named_only, read_name, warn_once
from scasep.labels._turn import Turn

_HEAD = 100  # lines, among which an SRT file has its first times
_CLOCK = r"((?:\d{1,6}:){1,2}\d{1,6}(?:[.,]\d+)?)"
_TIMING = re.compile(rf"\s*{_CLOCK}\s*[-–—]+ ?>\s*{_CLOCK}(?!\S)")
_COMMENT = re.compile(r"NOTE(?:\s|$)|(?:STYLE|REGION)\s*$")
_VOICE = re.compile(r"<v(?:\.[^\s<>]*)?\s([^<>]*)>")
_MARKUP = re.compile(r"<[^<>]*>|\{\\[^{}]*\}")
_SOUND = re.compile(r"\[[^][]*\]|\([^()]*\)|[\W_]")  # "[Music]": a cue of these alone has no speech
_LEAD = "-–—> \t"  # captions mark a change of speaker with a dash, or with ">>"
_LONGEST = 80  # characters: more before a colon is a sentence
_TAGGED = re.compile(r"\[([^][]+)\] ?:")  # WhisperX
_PREFIXED = re.compile(rf"([^:：?!]{{1,{_LONGEST}}})(?::(?![\d/])|：)")  # Zoom, and most others
_BRACKETED = re.compile(rf"[\[(]([^][()]{{1,{_LONGEST}}})[])]")  # Google Meet


class _Cue(NamedTuple):
    where: str
    start: float
    end: float
    lines: list[str]


def is_subtitles(lines: list[str]) -> bool:
    """Whether the lines begin as either format does."""
    return any(line.startswith("WEBVTT") or _TIMING.match(line) for line in lines[:_HEAD])


def parse_subtitles(lines: list[str], name: str) -> tuple[list[Entry], list[str]]:
    """A turn for each speaker of each cue, and warnings."""
    check_count(sum("-->" in line for line in lines), name)
    cues = _cues(lines, name)
    warnings = []
    texts = [_text(cue) for cue in cues]
    speakers = [
        [_unescape(voice) for voice in _VOICE.findall(" ".join(cue.lines)) if voice.strip()]
        for cue in cues
    ]
    if not any(speakers):
        speakers = [[m[1] for line in text if (m := _TAGGED.match(line))] for text in texts]
    spoken = [i for i, text in enumerate(texts) if speakers[i] or _SOUND.sub("", " ".join(text))]
    cues, speakers = [cues[i] for i in spoken], [speakers[i] for i in spoken]
    if cues and not any(speakers):
        speakers = _written_names([texts[i] for i in spoken])
        warnings = _carry_on(speakers, cues)
    found = [
        Entry(where, Turn(0, start, end, label))
        for (where, start, end, _), own in zip(cues, speakers, strict=True)
        for label in dict.fromkeys(read_name(speaker, where) for speaker in own or [""])
    ]
    found, unnamed = named_only(found, name)
    return found, warnings + unnamed


def _cues(lines: list[str], name: str) -> list[_Cue]:
    cues: list[_Cue] = []
    block = 0  # the lines since a blank one
    is_comment = False
    for number, line in enumerate(lines, 1):
        block = block + 1 if line.strip() else 0
        if block < 2:
            is_comment = bool(_COMMENT.match(line))
        if times := _TIMING.match(line):
            if cues and block == 2 and not is_comment and not _TIMING.match(lines[number - 2]):
                cues[-1].lines.pop()  # that was this cue's identifier
            cues.append(_Cue(f"{name}, line {number}", _seconds(times[1]), _seconds(times[2]), []))
            is_comment = False
        elif "-->" in line and re.search(r"\d:\d", line) and not is_comment:
            raise InputError(
                f"{name}, line {number}: '{printable(line[:60])}' is not a cue's times; "
                "write '00:01:02.500 --> 00:01:04.000' on a line of its own"
            )
        elif cues and block and not is_comment:
            cues[-1].lines.append(line)
    return cues


def _seconds(clock: str) -> float:
    parts = reversed(clock.replace(",", ".").split(":"))
    return round(sum(float(part) * 60**place for place, part in enumerate(parts)), 9)


def _unescape(text: str) -> str:
    return html.unescape(re.sub(r"&#(?=\d{10})", "&amp;#", text))  # a huge number would raise


def _text(cue: _Cue) -> list[str]:
    plain = (_unescape(_MARKUP.sub("", line)).lstrip(_LEAD) for line in cue.lines)
    return [line for line in plain if line]


def _written_names(texts: list[list[str]]) -> list[list[str]]:
    """Each cue's speakers, if the file has a habit of naming them and not just a stray colon."""
    prefixed, bracketed = (_heads(texts, style) for style in (_PREFIXED, _BRACKETED))
    most = max(prefixed, bracketed, key=lambda speakers: sum(map(bool, speakers)))
    if 2 * sum(map(bool, most)) > len(texts):
        return most
    if prefixed[0] and len({name for own in prefixed for name in own}) > 1:
        return prefixed
    return [[] for _ in texts]


def _heads(texts: list[list[str]], style: re.Pattern[str]) -> list[list[str]]:
    """A line's head in this style is a name if it has capitals, recurs, or every cue has one."""
    firsts = Counter(found[1] for text in texts if (found := style.match(text[0])))
    fewest = 1 if firsts.total() == len(texts) else 2
    return [
        [
            found[1]
            for line in text
            if (found := style.match(line))
            and (line is not text[-1] or line[found.end() :].strip())  # words must follow
            and (firsts[found[1]] >= fewest or not any(w[0].islower() for w in found[1].split()))
        ]
        for text in texts
    ]


def _carry_on(speakers: list[list[str]], cues: list[_Cue]) -> list[str]:
    """Where a name is written only as the speaker changes, give it to the cues that follow."""
    named = [own for own in speakers if own]
    if any(before[-1] == after[0] for before, after in pairwise(named)):
        return []
    carried = []
    for index in range(1, len(cues)):
        if speakers[index - 1] and not speakers[index]:
            speakers[index] = speakers[index - 1][-1:]
            carried.append(cues[index].where)
    fault = "the cue names no speaker, and is given to the one before"
    return warn_once(carried, fault, "if that is wrong, name the speaker in each cue")
