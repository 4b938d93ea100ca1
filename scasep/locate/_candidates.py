"""The peaks of votes for directions or for TDOAs, ranked as sources."""

from typing import NamedTuple

import numpy as np

from scasep._shared import MAX_SOURCES
from scasep.clustering import SIGNIFICANT, Peak, Votes, find_peaks, measure
from scasep.locate._delays import CLOSE_MS, aligned, delay_votes
from scasep.locate._directions import SHARPEST, Tiles, find_tiles
from scasep.locate._held import holds_notes
from scasep.locate._places import Count, Places
from scasep.locate._scales import HIGHEST
from scasep.transforms import Spectra

CLOSE_RADIANS = float(np.radians(3))  # sources this near in direction hardly part
NEARLY = 0.7  # a peak within this factor of a limit, on either side, leaves the count in doubt
ASTRAY = 2 * CLOSE_RADIANS  # by which a known place may be off, as heads sway
_FAINTEST = 0.008  # of the strongest peak of delay: an echo has less than this of its own


class Candidates(NamedTuple):
    """Peaks, best first, with their clarity: 1 is the least that counts."""

    peaks: list[Peak]
    clarity: np.ndarray
    votes: Votes
    channels: int
    are_delays: bool  # in ms after the first channel; otherwise, directions
    signs: np.ndarray | float = 1.0  # (channels, 1): with delays, the polarity that all share
    skew: np.ndarray | float = 0.0  # (channels, 1): with directions, the delay that all share, in s
    are_notes: bool = False  # in a room: held notes, among which the loudest may hide one more

    @property
    def sources(self) -> list[Peak]:
        """The peaks that count."""
        return self.peaks[: min(int(np.sum(self.clarity > 1)), MAX_SOURCES)]

    def places(self, n_sources: int | None) -> Places:
        """The best places. Sources beyond the peaks go far from all others."""
        fewest, most = (int(np.sum(self.clarity > limit)) for limit in (1 / NEARLY, NEARLY))
        count = Count(len(self.sources), fewest, max(most, len(self.sources) + self.are_notes))

        found = self._padded(n_sources or count.found or 1)
        real = found.T[: count.found]
        gaps = np.linalg.norm(real[:, None] - real, axis=2)[np.triu_indices(len(real), 1)]
        are_close = bool(np.any(gaps < (CLOSE_MS if self.are_delays else CLOSE_RADIANS)))
        facts = count, are_close, self.are_notes
        if self.are_delays:
            gains = self.signs * np.full((self.channels, found.shape[1]), self.channels**-0.5)
            return Places(gains, np.pad(found, ((1, 0), (0, 0))) / 1000, *facts)
        signs = np.sign(np.take_along_axis(found, np.abs(found).argmax(axis=0)[None], axis=0))
        gains = found * signs / np.linalg.norm(found, axis=0)
        return Places(gains, self.skew + np.zeros(found.shape), *facts)

    def has_stranger(self, gains: np.ndarray, delays: np.ndarray) -> bool:
        """Whether a clear peak is far from all of some places, which are as in `Places`.

        Among delays only the strongest peak is surely no echo.
        """
        clear = [self.peaks[i].place for i in np.flatnonzero(self.clarity > 1 / NEARLY)]
        if not clear:
            return False
        if not self.are_delays:
            cosines = np.abs(clear @ gains) / np.linalg.norm(gains, axis=0)
            return bool(cosines.max(axis=1).min() < np.cos(ASTRAY))
        known = 1000 * (delays[1:] - delays[0]).T
        gap = np.abs(clear[0] - known).max(axis=1).min()
        return bool(gap > max(1000 / HIGHEST, ASTRAY * np.abs(known).max()))

    def _padded(self, count: int) -> np.ndarray:
        size = self.channels - self.are_delays
        chosen = [peak.place.astype(float) for peak in self.peaks[:count]]
        pool = np.random.default_rng(0).standard_normal((MAX_SOURCES**2, size))
        if self.are_delays:  # as far apart as the microphones seem to be
            pool *= np.abs(chosen).max(initial=CLOSE_MS)
        else:
            pool /= np.linalg.norm(pool, axis=1, keepdims=True)
        while len(chosen) < count:
            taken = np.reshape(chosen, (-1, size))
            gaps = np.linalg.norm(pool[:, None] - np.concatenate([taken, -taken]), axis=2)
            chosen.append(pool[gaps.min(axis=1, initial=np.inf).argmax()])
        return np.array(chosen).T


def by_direction(tiles: Tiles, at_least: int | None = None) -> Candidates:
    """Search among the tiles' directions."""
    votes = tiles.votes()
    peaks = find_peaks(votes, at_least or 0)
    limits = [np.inf] * len(peaks)
    for index, peak in enumerate(peaks):
        if len(peak.place) == 2 and abs(peak.place[0] - peak.place[1]) / np.sqrt(2) < SHARPEST:
            # Joint-stereo coding moves quiet bins to the exact centre. A source has loud ones too.
            others = [p for p in peaks if p is not peak and p.significance > SIGNIFICANT]
            limits[index] = measure(tiles.votes(loudness=1), peak.place, others).significance
    return Candidates(*_ranked(peaks, limits), votes, len(tiles.directions), are_delays=False)


def search_room(spectra: Spectra, at_least: int | None = None) -> Candidates:
    """Search among the sources that sound at once in a room."""
    spectra = spectra.below(HIGHEST)
    return _by_delay(spectra, at_least)._replace(are_notes=holds_notes(spectra))


def _by_delay(spectra: Spectra, at_least: int | None = None) -> Candidates:
    """Search among the frames' TDOAs, or if all are one, among directions.

    An echo makes a peak too: an early one sounds with its source, and a late one is faint. So a
    peak counts by what is its own, ``prominence·(1 − cooccurrence)²``.
    """
    heard = delay_votes(spectra)
    channels = len(heard.signs)
    peaks = find_peaks(heard.votes, at_least or 0)
    limits = []
    if peaks:
        prominences = np.array([peak.prominence for peak in peaks])
        cooccurrence = heard.cooccurrence(np.array([peak.place for peak in peaks]))
        own = prominences * np.maximum(1 - cooccurrence, 0) ** 2
        limits = (own / (_FAINTEST * prominences.max())).tolist()
    delays = Candidates(*_ranked(peaks, limits), heard.votes, channels, True, heard.signs[:, None])
    if np.sum(delays.clarity > 1 / NEARLY) > 1:
        return delays
    # Coincident microphones, and a tape with skew, give all sources one delay but different levels.
    skew = np.zeros(channels)
    if delays.sources:
        skew[1:] = delays.sources[0].place / 1000
    tiles = find_tiles(aligned(spectra, skew))
    levels = by_direction(tiles, at_least)._replace(skew=skew[:, None])
    are_more = len(levels.sources) > max(len(delays.sources), 1)
    return levels if are_more and tiles.are_real() else delays


def _ranked(peaks: list[Peak], limits: list[float]) -> tuple[list[Peak], np.ndarray]:
    clarity = np.minimum([peak.significance / SIGNIFICANT for peak in peaks], limits)
    order = sorted(range(len(peaks)), key=lambda i: -min(clarity[i], 1))
    return [peaks[i] for i in order], clarity[order]
