"""Sound embedded in HTML, for Jupyter and for the report."""

import base64
import io
from collections import deque
from fractions import Fraction
from html import escape

import numpy as np
import soundfile

from scasep._shared import plural
from scasep.mixing import KINDS, Mixing, places

_LONGEST = 30  # seconds in one player
_IN_ALL = 180  # seconds in all the players of a page
_PEAK = 0.85  # leaves room for the codec to overshoot
# At 22 and 24 kHz our frames would be too small for the tag that gives the exact length.
_MP3_RATES = (16_000, 32_000, 44_100, 48_000)


class Excerpt:
    """The stretch of a signal in which most is heard, found in one pass.

    Give `add` the signal in ``(channels, block_size)`` pieces, of which the last may be short.
    The more `players` share a page, the shorter each excerpt is.
    """

    def __init__(self, sample_rate: float, players: int) -> None:
        self.sample_rate, self.block_size = sample_rate, int(sample_rate)
        self.samples = 0  # seen so far
        self.span = range(0)  # the samples chosen
        seconds = min(_LONGEST, _IN_ALL // players)
        self._recent: deque[tuple[float, np.ndarray]] = deque(maxlen=seconds)
        self._best: list[np.ndarray] = []
        self._best_score = 0.0

    def add(self, block: np.ndarray) -> None:
        """Take the next block."""
        block = in_stereo(block)
        self.samples += block.shape[1]
        # By magnitude and not by energy, so that one click does not outweigh a sentence.
        self._recent.append((float(np.abs(block).sum(dtype=float)), block))
        score = sum(score for score, _ in self._recent)
        if score > self._best_score or len(self._recent) > len(self._best):
            self._best, self._best_score = [block for _, block in self._recent], score
            self.span = range(self.samples - sum(b.shape[1] for b in self._best), self.samples)

    @property
    def words(self) -> str:
        """Which part this is, or nothing if it is the whole."""
        if len(self.span) == self.samples:
            return ""
        start, stop, whole = (
            clock(n / self.sample_rate) for n in (self.span.start, self.span.stop, self.samples)
        )
        return f"Excerpt: {start} to {stop} of {whole}"

    def player(self, label: str) -> str:
        """An ``<audio>`` element that holds the excerpt."""
        sound = _mp3(np.concatenate(self._best, axis=1), self.sample_rate)
        return (
            f'<audio controls preload="metadata" aria-label="{escape(label)}" '
            f'style="display:block;width:100%" src="{data_url("audio/mpeg", sound)}"></audio>'
        )


def in_stereo(block: np.ndarray) -> np.ndarray:
    """More than two channels are spread from left to right, at the power of one."""
    if len(block) <= 2:
        return block
    pans = np.linspace(0, np.pi / 2, len(block))
    return np.einsum("sc,ct->st", [np.cos(pans), np.sin(pans)], block) / np.sqrt(len(block) / 2)


def _mp3(signal: np.ndarray, sample_rate: float) -> bytes:
    """One or two channels at any rate and level, brought to a common peak."""
    signal = signal / (np.abs(signal).max() or 1.0)
    rate = next((rate for rate in _MP3_RATES if rate >= sample_rate), _MP3_RATES[-1])
    if rate != sample_rate:
        from scipy.signal import resample_poly

        ratio = Fraction(rate / float(sample_rate)).limit_denominator(1000)
        signal = resample_poly(signal, ratio.numerator, ratio.denominator, axis=1)
    # libsndfile maps its compression level linearly onto the bit rates of the MPEG version.
    least, most, mono = (32, 320, 64) if rate >= 32_000 else (8, 160, 48)
    kbps = mono + 32 * (len(signal) - 1)
    file = io.BytesIO()
    soundfile.write(
        file,
        _PEAK * signal.T,
        rate,
        format="MP3",
        bitrate_mode="CONSTANT",
        compression_level=(most - kbps) / (most - least),
    )
    return file.getvalue()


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
        for start in range(0, len(source), excerpt.block_size):
            excerpt.add(source[None, start : start + excerpt.block_size])
        caption = ". ".join(filter(None, [place, excerpt.words]))
        parts += [
            f'<p style="margin:.7em 0 .2em"><b>Source {number}</b>: {caption}</p>',
            excerpt.player(f"Source {number}"),
        ]
    return '<div style="max-width:40em">\n' + "\n".join(parts) + "\n</div>"
