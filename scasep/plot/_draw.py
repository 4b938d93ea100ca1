"""Drawing the evidence for the places of sources."""

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.optimize import isotonic_regression

from scasep.diarize import Likeness
from scasep.plot._curve import Curve

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SOURCE_COLOURS = ("#1f66b3", "#c2500a", "#1b7f4b", "#8e44ad", "#b8235a", "#0e7c86", "#7a6200")
_VOTES = "#c3cbd8"
_OUTLINE = "#566173"
_MISSED = "#c01919"
_CELLS = 12  # along each side of a source's square
_BADGE_HEIGHT = 1.19
_BADGE_POINTS = 15.0


def source_colour(index: int) -> str:
    """The colour of a source's mark, dark enough for white figures."""
    return _SOURCE_COLOURS[index % len(_SOURCE_COLOURS)]


def draw_evidence(ax: "Axes", evidence: Curve | Likeness) -> None:
    """Either picture, with a numbered mark at each source."""
    if isinstance(evidence, Curve):
        _draw_curve(ax, evidence)
    else:
        _draw_likeness(ax, evidence)


def _draw_likeness(ax: "Axes", likeness: Likeness) -> None:
    """A square for each pair of sources, with the marks above. Larger atoms are wider."""
    count = len(likeness.members)
    ranks = np.square(likeness.members).cumsum(axis=1)  # the smallest atoms are mostly chance
    middles = (np.arange(_CELLS) + 0.5) / _CELLS
    atoms = np.concatenate([np.searchsorted(row, middles * row[-1]) for row in ranks])
    is_heard = np.repeat(ranks[:, -1] > 0, _CELLS)
    table = likeness.cosines[atoms][:, atoms] * is_heard * is_heard[:, None]
    style: dict[str, Any] = {"aspect": "auto", "interpolation": "nearest"}
    ax.imshow(table, "Blues", vmin=0, vmax=1, extent=(0, count, count, 0), **style)
    borders = np.arange(count + 1)
    ax.hlines(borders, 0, count, _OUTLINE, linewidth=0.7, clip_on=False)
    ax.vlines(borders, 0, count, _OUTLINE, linewidth=0.7, clip_on=False)
    ax.set(xlim=(0, count), ylim=(count, -0.16 * count), xticks=[], ylabel="Source")
    ax.set_yticks(borders[1:] - 0.5, list(map(str, borders[1:])))
    ax.tick_params(length=0)
    ax.set_xlabel("Each source's sound (dark: same place)")
    ax.spines[:].set_visible(False)
    for index in range(count):
        _mark(ax, [index + 0.5], [-0.085 * count], index)


def _draw_curve(ax: "Axes", evidence: Curve) -> None:
    """The curve of the votes, a numbered mark at each source, and "?" at each missed peak."""
    positions = evidence.positions
    # A root lifts quiet sources into view. Among delays it would lift the echoes too.
    heights = evidence.density ** (1 if evidence.kind == "delay" else 0.5)
    ax.fill_between(positions, heights, color=_VOTES, linewidth=0)
    ax.plot(positions, heights, color=_OUTLINE, linewidth=0.9, label="votes")
    ax.set(xlim=(positions[0], positions[-1]), ylim=(0, 1.3), yticks=[], ylabel="Votes")
    ax.spines[["top", "right", "left"]].set_visible(False)
    _label_axis(ax, evidence)

    marks = np.concatenate([evidence.sources, evidence.missed])
    rising = np.argsort(positions)
    span = positions[-1] - positions[0]
    points = ax.bbox.width * 72 / ax.figure.dpi
    shares = _apart((marks - positions[0]) / span, (_BADGE_POINTS + 2) / points)
    for index, (mark, badge) in enumerate(zip(marks, positions[0] + span * shares, strict=True)):
        foot = np.interp(mark, positions[rising], heights[rising])
        source = index if index < len(evidence.sources) else None
        _mark(ax, [mark, mark, badge], [foot, 1.03, _BADGE_HEIGHT], source)


def _mark(ax: "Axes", x: list[float], y: list[float], source: int | None) -> None:
    """A line that ends in a source's number, or in "?"."""
    is_missed = source is None
    colour, sign = (_MISSED, "?") if source is None else (source_colour(source), str(source + 1))
    label = "unmarked peak" if is_missed else f"source {sign}"
    ax.plot(x, y, ":" if is_missed else "-", color=colour, linewidth=1.1, label=label)
    ink, paper = (colour, "white") if is_missed else ("white", colour)
    ax.scatter(x[-1], y[-1], _BADGE_POINTS**2, paper, edgecolors=colour, clip_on=False, zorder=2.5)
    ax.text(x[-1], y[-1], sign, color=ink, size=9, weight="bold", ha="center", va="center_baseline")


def _apart(shares: np.ndarray, gap: float) -> np.ndarray:
    """The nearest places within 0 to 1, in the same order, that are `gap` apart."""
    gap = min(gap, 1 / len(shares))
    order = np.argsort(shares, kind="stable")
    steps = gap * np.arange(len(shares))
    packed = isotonic_regression(shares[order] - steps).x
    return (np.clip(packed, gap / 2, 1 - gap / 2 - steps[-1]) + steps)[np.argsort(order)]


def _label_axis(ax: "Axes", evidence: Curve) -> None:
    first, second, *others = evidence.channels
    is_stereo = evidence.channels == (1, 2)
    which = "the second channel" if is_stereo else f"channel {second} against {first}"
    if others:
        what = "Delays" if evidence.kind == "delay" else "Directions"
        ax.set(xticks=[], xlabel=f"{what} in {len(evidence.channels)} channels, peak to peak")
        return
    if evidence.kind == "delay":
        ax.locator_params(axis="x", nbins=6)
        ax.set_xlabel(f"Delay of {which} (ms)")
        return
    left, right = evidence.positions[[0, -1]]
    wide = right - left > 135
    if evidence.kind == "level":
        levels = np.array([-20, 0, 20] if wide else [-20, -10, -5, 0, 5, 10, 20])
        labels = [f"{level:+}".replace("+0", "0").replace("-", "−") for level in levels]
        ax.set_xticks(np.degrees(np.arctan(10 ** (levels / 20))), labels)
        ax.set_xlabel(f"Level of {which} (dB)")
    else:
        ticks = [t for t in range(-45, 136, 45 if wide else 15) if left <= t <= right]
        below = {0: "\nleft", 45: "\ncentre", 90: "\nright"}
        ax.set_xticks(ticks, [f"{min(abs(t), 180 - t)}°{below.get(t, '')}" for t in ticks])
        pan = "Pan" if is_stereo else f"Pan from channel {first} to {second}"
        ax.set_xlabel(pan + " (shaded: out of phase)" * bool(wide))
    if wide:
        for start, stop in (left, 0), (90, right):
            ax.axvspan(start, stop, color=_OUTLINE, alpha=0.09, linewidth=0, zorder=0)
