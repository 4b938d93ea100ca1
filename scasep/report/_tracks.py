"""One recording on the page: read once, for its spectrogram and its player.

The spectrograms are bare pictures whose axes are HTML text, so they suit a screen of any width.
"""

import io
import math
from typing import NamedTuple

import numpy as np

from scasep._players import Excerpt, data_url
from scasep._shared.blocks import Tape
from scasep.align import Signal
from scasep.plot import COLOURS, RANGE_DB, decibels, power_of
from scasep.report._markup import time_axis

_ROWS = 192  # of pixels in a spectrogram
_COLUMNS = 900  # at most


class Preview(NamedTuple):
    """What the page keeps of one recording."""

    levels: np.ndarray  # (rows, columns) in dB, from low to high on a square-root scale
    player: str
    excerpt: str  # in words; empty if the player holds everything
    heard: tuple[float, float]  # the start and the end of the excerpt, in seconds
    seconds: float
    sample_rate: int


def read_track(name: str, signal: Signal, seconds: float, players: int) -> Preview:
    """Read one recording, for a page with so many `players`."""
    read, channels, rate = signal
    excerpt = Excerpt(rate, players)
    found = power_of(Tape(excerpt.blocks(read), channels), round(seconds * rate), rate)
    bands = np.linspace(0, 1, _ROWS + 1) ** 2
    columns = np.linspace(0, 1, min(found.shape[1], _COLUMNS) + 1)
    levels = decibels(_pool(_pool(found, bands).T, columns).T)
    return Preview(levels, excerpt.player(name), excerpt.words, excerpt.span, seconds, rate)


def _pool(rows: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """The mean of the rows between `edges`, which run from 0 to 1; at least one row in each."""
    starts = (edges * len(rows)).astype(int)
    return np.add.reduceat(rows, starts[:-1]) / np.maximum(np.diff(starts), 1)[:, None]


def spectrogram(name: str, track: Preview, top: float) -> str:
    """The picture with its axes. `top` is the level in dB of the brightest colour."""
    from matplotlib.image import imsave

    file = io.BytesIO()
    imsave(file, track.levels, top - RANGE_DB, top, COLOURS, "jpeg", "lower")
    marks = time_axis(track.seconds) + "".join(
        f'<span class="hz" style="bottom:{share:.1%}">{label}</span>'
        for share, label in _frequency_ticks(track.sample_rate / 2)
    )
    if track.excerpt:
        start, end = (time / track.seconds for time in track.heard)
        marks += f'<span class="heard" style="left:{start:.2%};width:{end - start:.2%}"></span>'
    return (
        f'<div class="plot"><img alt="Spectrogram of the whole of {name.lower()}" '
        f'src="{data_url("image/jpeg", file.getvalue())}">'
        f'<div aria-hidden="true">{marks}</div></div>'
    )


def _frequency_ticks(highest: float) -> list[tuple[float, str]]:
    ticks = [(0.0, "0")]
    for hertz in (digit * 10**power for power in range(6) for digit in (1, 2, 4, 8)):
        share = math.sqrt(hertz / highest)
        if ticks[-1][0] + 0.2 < share <= 1:
            ticks.append((share, f"{hertz} Hz" if hertz < 1000 else f"{hertz // 1000} kHz"))
    return ticks
