"""Sound embedded in HTML, for Jupyter and for the report."""

import base64
from collections import deque
from collections.abc import Iterator
from functools import partial
from html import escape
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from scasep._shared import FORMATS, plural, writing
from scasep._shared.blocks import Reader, regroup
from scasep.audio import Track, write_tracks
from scasep.mixing import KINDS, Mixing, places

_LONGEST = 30  # seconds in one player
_IN_ALL = 180  # seconds in all the players of a page
_PEAK = 0.85  # leaves room for the codec to overshoot
_PREVIEW = FORMATS["mp3"]._replace(bit_rate=48_000)


class Excerpt:
    """The stretch of a signal in which most is heard, found while its `blocks` pass.

    The more `players` share a page, the shorter each excerpt is.
    """

    def __init__(self, sample_rate: float, players: int) -> None:
        self._rate = sample_rate
        self._seconds = min(_LONGEST, _IN_ALL // players)
        self._best: list[np.ndarray] = []
        self.span = 0.0, 0.0  # its start and end, in seconds
        self.words = ""  # which part it is; empty if it is the whole

    def blocks(self, read: Reader) -> Iterator[np.ndarray]:
        """Pass the signal on, a second at a time."""
        recent: deque[tuple[float, np.ndarray]] = deque(maxlen=self._seconds)
        highest = 0.0
        samples = 0
        for block in read(int(self._rate)):
            samples += block.shape[1]
            end = samples / self._rate
            stereo = in_stereo(block)
            # By magnitude and not by energy, so that one click does not outweigh a sentence.
            recent.append((float(np.abs(stereo).sum(dtype=float)), stereo))
            score = sum(score for score, _ in recent)
            if score > highest or len(recent) > len(self._best):
                highest = score
                self._best = [part for _, part in recent]
                self.span = (samples - sum(b.shape[1] for b in self._best)) / self._rate, end
            if self.span != (0, end):
                self.words = "Excerpt: {} to {} of {}".format(*map(clock, (*self.span, end)))
            yield block

    def player(self, label: str) -> str:
        """An ``<audio>`` element that holds the excerpt as MP3, brought to a common peak."""
        signal = np.concatenate(self._best, axis=1)
        signal = signal / (np.abs(signal).max() or 1.0) * _PEAK
        with writing("a temporary file"), TemporaryDirectory() as folder:
            track = Track(Path(folder, "excerpt.mp3"), len(signal))
            write_tracks([track], [[signal]], round(self._rate), signal.shape[1], _PREVIEW)
            address = data_url("audio/mpeg", track.path.read_bytes())
        return (
            f'<audio controls preload="metadata" aria-label="{escape(label)}" '
            f'style="display:block;width:100%" src="{address}"></audio>'
        )


def in_stereo(block: np.ndarray) -> np.ndarray:
    """More than two channels are spread from left to right, at the power of one."""
    if len(block) <= 2:
        return block
    pans = np.linspace(0, np.pi / 2, len(block))
    return np.einsum("sc,ct->st", [np.cos(pans), np.sin(pans)], block) / np.sqrt(len(block) / 2)


def data_url(media_type: str, content: bytes) -> str:
    """An address that holds its own content."""
    return f"data:{media_type};base64,{base64.b64encode(content).decode()}"


def clock(seconds: float) -> str:
    """A time as a player shows it.

    >>> clock(59.7), clock(3725)
    ('1:00', '1:02:05')
    """
    minutes, rest = divmod(round(seconds), 60)
    if minutes < 60:
        return f"{minutes}:{rest:02}"
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}"


def finding(mixing: Mixing) -> str:
    """The count and the model, in one phrase."""
    return f"{plural(mixing.n_sources, 'source')} in {KINDS[mixing.model].words}"


def players(sources: np.ndarray, sample_rate: float, mixing: Mixing) -> str:
    """HTML with the place of each of ``(sources, samples)``, and a player for it."""
    parts = [f"<p><b>{finding(mixing)}</b></p>"]
    parts += [f"<p><b>Warning:</b> {escape(warning)}</p>" for warning in mixing.warnings]
    for number, (source, place) in enumerate(zip(sources, places(mixing), strict=True), 1):
        excerpt = Excerpt(sample_rate, len(sources))
        deque(excerpt.blocks(partial(regroup, [source[None]])), maxlen=0)
        caption = ". ".join(filter(None, [place, excerpt.words]))
        parts += [
            f'<p style="margin:.7em 0 .2em"><b>Source {number}</b>: {caption}</p>',
            excerpt.player(f"Source {number}"),
        ]
    return '<div style="max-width:40em">\n' + "\n".join(parts) + "\n</div>"
