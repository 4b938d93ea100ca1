"""The time line: a lane of turns for each source, and what the script needs to play them.

A lane is one button. It shows its turns as one shape on a fixed grid and lists their times in a few
bytes each, so the page hardly grows with their number.
"""

import math
from collections.abc import Sequence
from pathlib import Path

from scasep._players import clock
from scasep.labels import Turn, source_labels, source_spans, talking_time
from scasep.plot import source_colour
from scasep.report._markup import DOUBT, badge, card_of, link, text, time_axis
from scasep.report._tracks import Preview
from scasep.turns import Difference

_GRID = 2_000  # steps across a lane: finer than the pixels of the widest page
_THINNEST = 5  # steps: nearly a pixel on a phone
_Span = tuple[float, float]
_GUIDE = (
    "Click a turn to hear it, and switch to the recording to hear what it was taken from. "
    "In a lane, <kbd>←</kbd> and <kbd>→</kbd> go from turn to turn, <kbd>Space</kbd> plays or "
    "stops, and <kbd>R</kbd> switches."
)
_MARK = f'<span class="badge" style="background:{DOUBT}" aria-label="Warning">!</span>'
_MISSING = (
    '<p class="missing small" hidden>Not beside this page, or not playable in this browser: '
    "<bdi></bdi>. The excerpts in the page stand in, and pale turns lie outside them. To hear "
    "every turn, open the page in its result folder.</p>"
    '<noscript><p class="missing small">Scripts are off, so turns cannot be played here. '
    "Use the players below.</p></noscript>"
)


def time_line(
    turns: Sequence[Turn], tracks: Sequence[Preview], differences: Sequence[Difference] = ()
) -> str:
    """The section with each source's name, talking time and turns, over the whole length.

    The mixture is the first of the `tracks`. Each of the `differences` has a lane that plays it.
    """
    count = len(tracks) - 1
    seconds = tracks[0].seconds
    labels = source_labels(turns, count)
    times = talking_time(turns, count)
    parts = [f'<section id="turns"><h2>Who sounds when</h2><p class="small">{_GUIDE}</p>{_MISSING}']
    for source, spans in enumerate(source_spans(turns, count)):
        name = labels[source] or f"Source {source + 1}"
        time = times[source]
        talking = f"{time:.1f} s" if time < 60 else clock(time)
        parts += [
            f'<div class="who">{badge(source)}<bdi>{text(name)}</bdi>'
            f"<span>{talking} · {time / seconds:.0%}</span></div>",
            _lane(name, source, spans, (0, seconds), tracks[source + 1].heard),
        ]
    for difference in differences:
        caption = difference.caption(labels)
        parts += [
            f'<div class="who differs">{_MARK}<bdi>{text(caption)}</bdi></div>',
            _lane(caption, None, difference.spans, (0, seconds), tracks[0].heard),
        ]
    axis = f'<div class="plot axis" aria-hidden="true">{time_axis(seconds)}</div>'
    return "\n".join([*parts, axis, "</section>"])


def excerpt_lane(turns: Sequence[Turn], source: int, track: Preview) -> str:
    """A source's turns over the length of its excerpt; nothing if its player holds the whole."""
    first, last = track.heard
    own = [t._replace(source=0) for t in turns if t.source == source]
    spans = [(start, end) for start, end in source_spans(own, 1)[0] if end > first and start < last]
    if not (track.excerpt and spans):
        return ""
    name = source_labels(own, 1)[0] or f"Source {source + 1}"
    lane = _lane(name, source, spans, track.heard, track.heard)
    return f'<p class="small">Turns in the excerpt</p>{lane}'


def controls(files: Sequence[Path], tracks: Sequence[Preview]) -> str:
    """The buttons, and the `files` beside the page. The recording comes first in both lists."""
    players = "".join(
        f'<audio preload="metadata" src="{link(file)}" data-name="{text(file.name)}" '
        f'data-card="{card_of(source)}" data-excerpt="{track.heard[0]} {track.heard[1]}"></audio>'
        for source, file, track in zip([None, *range(len(files) - 1)], files, tracks, strict=True)
    )
    return (
        f'<div class="controls" data-seconds="{tracks[0].seconds}" hidden>'
        '<span><button value="-1" aria-label="Previous turn">←</button>'
        '<button value="0" class="play">Play</button>'
        '<button value="1" aria-label="Next turn">→</button></span>'
        '<span role="radiogroup" aria-label="What to hear">'
        '<label><input type="radio" name="hear" autocomplete="off" checked>Track</label>'
        '<label><input type="radio" name="hear" autocomplete="off">Recording</label></span>'
        f'<p class="said small" role="status"></p>{players}</div>'
    )


def _lane(name: str, source: int | None, spans: Sequence[_Span], shown: _Span, heard: _Span) -> str:
    """The `spans` over the seconds `shown`. The excerpt holds those that are `heard`."""
    if not spans:
        return '<div class="lane"></div>'
    left, right = shown
    colour = DOUBT if source is None else source_colour(source)
    first, last = ((time - left) / (right - left) for time in heard)
    return (
        f'<button class="lane" aria-label="Play: {text(name)}" '
        f'style="color:{colour};--first:{first:.2%};--last:{last:.2%}" '
        f'data-name="{text(name)}" data-card="{card_of(source)}" data-span="{left} {right}" '
        f'data-turns="{_steps(spans)}"><svg viewBox="0 0 {_GRID} 2" preserveAspectRatio="none">'
        f'<path d="{_shape(spans, left, right)}"/></svg></button>'
    )


def _steps(spans: Sequence[_Span]) -> str:
    """From each border to the next, in tenths of a second, so that no turn is cut.

    >>> _steps([(0.5, 2.04), (3.0, 3.01)])
    '5 16 9 1'
    """
    steps = []
    last = 0
    for start, end in spans:
        first, stop = math.floor(round(10 * start, 3)), math.ceil(round(10 * end, 3))
        steps += [first - last, max(stop - first, 1)]
        last = first + steps[-1]
    return " ".join(map(str, steps))


def _shape(spans: Sequence[_Span], left: float, right: float) -> str:
    """A stroke for each run of grid steps in which there is a turn."""
    scale = _GRID / (right - left)
    strokes = []
    for start, end in spans:
        first = round((start - left) * scale)
        strokes.append(Turn(0, first, max(round((end - left) * scale), first + _THINNEST)))
    return "".join(f"M{start} 1H{end}" for start, end in source_spans(strokes, 1)[0])
