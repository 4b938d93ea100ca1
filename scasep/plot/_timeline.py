"""The picture of who sounds when."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from scasep._shared import printable
from scasep.labels import Turn, checked_turns, source_labels, source_spans
from scasep.plot._arguments import check_axes, new_axes
from scasep.plot._draw import source_colour

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LONGEST_NAME = 24  # characters; more would squeeze the lanes


def turns(turns: Iterable[Turn], *, ax: "Axes | None" = None) -> "Axes":
    """Draw a time line, with a lane for each source and a bar for each turn.

    Parameters
    ----------
    turns : sequence of Turn
        Such as ``result.turns``, or what `scasep.read_turns` gives.
    ax : matplotlib.axes.Axes, optional
        By default, those of a new pyplot figure.

    Returns
    -------
    ax : matplotlib.axes.Axes
        In seconds and sources, with source 0 at the top. A lane is named by its label, or as its
        track is numbered.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> ax = turns([Turn(0, 0.0, 2.5, "host"), Turn(1, 2.0, 6.0)], ax=Figure().subplots())
    >>> [name.get_text() for name in ax.get_yticklabels()]
    ['host', 'Source 2']
    """
    check_axes(ax)
    given, _ = checked_turns(turns)  # an empty turn or lane spoils no picture
    count = max(turn.source for turn in given) + 1
    ax = ax or new_axes()
    for source, spans in enumerate(source_spans(given, count)):
        bars = [(start, end - start) for start, end in spans]
        # The thin edge keeps a short turn in sight, however long the recording.
        ax.broken_barh(bars, (source - 0.35, 0.7), color=source_colour(source), linewidth=0.2)
    names = [_name(source, label) for source, label in enumerate(source_labels(given, count))]
    ax.set_yticks(range(count), names, parse_math=False, usetex=False)
    ax.set(xlabel="Time (s)", ylim=(count - 0.5, -0.5))
    ax.set_xlim(left=0)
    ax.tick_params(axis="y", length=0)
    ax.spines[["top", "right", "left"]].set_visible(False)
    return ax


def _name(source: int, label: str | None) -> str:
    name = printable(label or f"Source {source + 1}")
    return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"
