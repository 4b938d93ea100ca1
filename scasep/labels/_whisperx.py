"""WhisperX's JSON: segments with a speaker, and within them words with a speaker of their own."""

import json
import math
from itertools import groupby
from typing import Any

from scasep.errors import InputError
from scasep.labels._rules import Entry, check_count, named_only, read_name
from scasep.labels._turn import Turn

_REMEDY = 'give WhisperX\'s JSON, whose "segments" each have a "start", an "end" and a "speaker"'


def parse_whisperx(text: str, name: str) -> tuple[list[Entry], list[str]]:
    """A turn for each segment, or for each speaker's run of words in it, and warnings."""
    try:
        content = json.loads(text, parse_int=float, strict=False)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{name}, line {error.lineno}: the JSON is broken ({error.msg}); {_REMEDY}"
        ) from None
    except RecursionError:
        content = None
    segments = content.get("segments") if isinstance(content, dict) else content
    if not isinstance(segments, list):
        raise InputError(f"{name} has no list of segments; {_REMEDY}")
    check_count(len(segments), name)
    found = []
    for number, segment in enumerate(segments, 1):
        where = f"{name}, segment {number}"
        found += [Entry(where, turn) for turn in _turns(segment, where)]
    return named_only(found, name)


def _turns(segment: Any, where: str) -> list[Turn]:
    if not (whole := _turn(segment, where)):
        raise InputError(f"{where}: it has no start and end in seconds; {_REMEDY}")
    listed = segment["words"] if isinstance(segment.get("words"), list) else []
    words = [turn for word in listed if (turn := _turn(word, where)) and turn.label]
    if all(word.label == whole.label for word in words):
        return [whole]
    runs = (list(run) for _, run in groupby(words, lambda word: word.label))
    return [run[0]._replace(end=run[-1].end) for run in runs]


def _turn(item: Any, where: str) -> Turn | None:
    """None for an item with no times, such as a numeral that could not be aligned."""
    if not isinstance(item, dict):
        return None
    times = item.get("start"), item.get("end")
    if not all(isinstance(time, float) and math.isfinite(time) for time in times):
        return None
    speaker = item.get("speaker")
    if isinstance(speaker, float) and math.isfinite(speaker):
        speaker = f"{speaker:g}"
    label = read_name(speaker, where) if isinstance(speaker, str) else None
    return Turn(0, item["start"], item["end"], label)
