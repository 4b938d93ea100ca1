"""Where the sources are, and how many."""

from typing import NamedTuple

import numpy as np

from scasep._limits import MAX_SOURCES
from scasep._text import plural
from scasep.mixing._delays import delay_votes
from scasep.mixing._directions import Tiles
from scasep.mixing._peaks import SIGNIFICANT, Peak, find_peaks, measure
from scasep.transforms._spectra import Spectra

_DELAYED = 0.17  # of the tiles: past this share, the recording came from microphones
_ECHO = 0.06  # of the strongest peak: echoes make peaks of delay up to this size
_NEARLY = 0.7  # a peak within this factor of a limit, on either side, leaves the count in doubt
_CLOSE_DEGREES = 3.0
_CLOSE_MS = 0.04


class Places(NamedTuple):
    """Candidate sources, best first, with their clarity: 1 is the least that counts."""

    peaks: list[Peak]
    clarity: np.ndarray
    are_delays: bool  # in ms after the first channel; otherwise, directions

    @property
    def sources(self) -> list[Peak]:
        """The peaks that count."""
        return self.peaks[: min(int(np.sum(self.clarity > 1)), MAX_SOURCES)]


def choose_model(tiles: Tiles) -> str:
    """Tell a panned mixture from a recording with microphones."""
    return "convolutive" if tiles.delayed_share() > _DELAYED else "instantaneous"


def find_places(spectra: Spectra, tiles: Tiles, model: str, at_least: int = 0) -> Places:
    """Search by direction if panned, and by delay in a room."""
    if model == "instantaneous":
        return _by_direction(tiles, at_least)
    peaks = find_peaks(delay_votes(spectra), at_least)
    over_echoes = [p.prominence / (_ECHO * max(q.prominence for q in peaks)) for p in peaks]
    places = _ranked(peaks, over_echoes, are_delays=True)
    if len(places.sources) < 2 and tiles.delayed_share() < 2 * _DELAYED:
        # Coincident microphones hear every source at the same moment, but at different levels.
        levels = _by_direction(tiles, at_least)
        return levels if len(levels.sources) > 1 else places
    return places


def _by_direction(tiles: Tiles, at_least: int) -> Places:
    peaks = find_peaks(tiles.votes(), at_least)
    limits = [np.inf] * len(peaks)
    for index, peak in enumerate(peaks):
        if len(peak.place) == 2 and abs(peak.place[0] - peak.place[1]) < 0.01:
            # Joint-stereo coding moves quiet bins to the exact centre. A source has loud ones too.
            others = [p for p in peaks if p is not peak and p.significance > SIGNIFICANT]
            loud = measure(tiles.votes(loudness=1.5), peak.place, others)
            limits[index] = loud.significance
    return _ranked(peaks, limits, are_delays=False)


def _ranked(peaks: list[Peak], limits: list[float], *, are_delays: bool) -> Places:
    clarity = np.minimum([peak.significance / SIGNIFICANT for peak in peaks], limits)
    order = sorted(range(len(peaks)), key=lambda i: -min(clarity[i], 1))
    return Places([peaks[i] for i in order], clarity[order], are_delays)


def doubts(places: Places, asked: int | None) -> list[str]:
    """Reasons to doubt the count, or that the sources can be told apart."""
    found, notes = len(places.sources), []
    fewest, most = (int(np.sum(places.clarity > limit)) for limit in (1 / _NEARLY, _NEARLY))
    if places.are_delays:  # a clear peak that was taken for an echo may be a quiet source
        most = max(most, sum(peak.significance > SIGNIFICANT / _NEARLY for peak in places.peaks))
    if asked is not None:
        if asked > most:
            notes.append(
                f"asked for {asked} sources but found signs of {found}; the other tracks may be "
                "empty or hold parts of these, so try a lower -n (n_sources)"
            )
    elif found < 2:
        notes.append(
            f"found {plural(found, 'distinct place')}: there is one source, or the channels hold "
            "too little spatial difference to separate; if there are more, give -n (n_sources)"
        )
    elif fewest != most or most > MAX_SOURCES:
        notes.append(
            f"the count is uncertain: chose {found} sources, but {max(fewest, 1)} to {most} are "
            "plausible; if you know the number, give -n (n_sources)"
        )
    chosen = np.array([peak.place for peak in places.sources[:asked]])
    if len(chosen) > 1:
        gaps = np.linalg.norm(chosen[:, None] - chosen, axis=2)[np.triu_indices(len(chosen), 1)]
        if gaps.min() < (_CLOSE_MS if places.are_delays else np.radians(_CLOSE_DEGREES)):
            notes.append(
                "two sources have too little spatial difference to separate well; if they are "
                "one source, give a lower -n (n_sources)"
            )
    return notes


def seats(places: Places, count: int, channels: int) -> tuple[np.ndarray, np.ndarray]:
    """Gains and delays ``(channels, count)``. Sources beyond the peaks go far from all others."""
    size = channels - places.are_delays
    chosen = [peak.place.astype(float) for peak in places.peaks[:count]]
    pool = np.random.default_rng(0).standard_normal((64, size))
    pool = pool / 4 if places.are_delays else pool / np.linalg.norm(pool, axis=1, keepdims=True)
    while len(chosen) < count:
        taken = np.reshape(chosen, (-1, size))
        gaps = np.linalg.norm(pool[:, None] - np.concatenate([taken, -taken]), axis=2)
        chosen.append(pool[gaps.min(axis=1, initial=np.inf).argmax()])
    found = np.array(chosen).T
    if places.are_delays:
        return np.full((channels, count), channels**-0.5), np.pad(found, ((1, 0), (0, 0))) / 1000
    signs = np.sign(found[np.abs(found).argmax(axis=0), range(count)])
    return found * signs / np.linalg.norm(found, axis=0), np.zeros(found.shape)
