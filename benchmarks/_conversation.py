"""Synthetic conversations of any length, in rooms simulated by pyroomacoustics.

The speech is that of data/mix.true*.flac, cut at its pauses. Further talkers are those three voices
played faster or slower, and each turn draws its pace, so a phrase that recurs is seldom the same.
Talkers move their heads between turns, and noise comes from the room's corners.
"""

from collections.abc import Iterator
from functools import cache
from itertools import count, pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyroomacoustics as pra
import soundfile
from _scenes import Scene, scenes
from scipy.ndimage import uniform_filter1d
from scipy.signal import find_peaks, lfilter, oaconvolve, resample_poly

from scasep import Turn

VOICE_RATE = 16_000
PIECE = 30.0  # seconds that are made at a time
ROOM, TABLE = np.array([5.6, 4.8, 2.8]), np.array([2.7, 2.3, 0.8])  # metres
RT60 = 0.35  # seconds
POSES, SWAY = 2, 0.03  # places of each head, and their deviation in metres
GAPS = (-1.0, 0.8)  # seconds from the end of one turn to the start of the next
PACES = (100, 100, 100, 88, 112)  # each talker's length of a phrase, in per cent
NOISE_DB, HISS_DB, TREBLE_DB = -28, -55, -30  # against the talk
LEVEL = 0.03  # RMS, far from clipping


class Setting(NamedTuple):
    microphones: int
    radius: float  # of their circle, in metres
    talkers: int
    arc: float = 360  # the degrees that the talkers share
    height: float = 0.0  # of the microphones over the table


SETTINGS = {
    "table": Setting(2, 0.07, 3, arc=180),  # a phone
    "array4": Setting(4, 0.04, 3),
    "array6": Setting(6, 0.05, 4),
    "array8": Setting(8, 0.1, 5),
    "podcast": Setting(3, 0.95, 3, height=0.3),  # each about 25 cm from its talker
}


class Piece(NamedTuple):
    mixture: np.ndarray  # (channels, samples)
    images: np.ndarray  # (talkers, channels, samples)
    turns: list[Turn]


def pieces(name: str, seconds: float, rate: int = VOICE_RATE, seed: int = 0) -> Iterator[Piece]:
    """One conversation, in parts of about `PIECE` seconds. A seed fixes the seats and the turns."""
    heads, corners = _responses(name, rate, seed)
    rng, parts = np.random.default_rng(seed), max(1, round(seconds / PIECE))
    samples = round(seconds * rate / parts)
    for _ in range(parts):
        images = np.zeros((len(heads), heads.shape[2], samples))
        turns = []
        for talker, start, speech in _turns(rng, len(heads), samples - heads.shape[-1], rate):
            heard = oaconvolve(rng.choice(heads[talker]), speech[None], axes=1)
            images[talker, :, start : start + heard.shape[1]] += heard
            turns.append(Turn(int(talker), start / rate, (start + len(speech)) / rate))
        images *= LEVEL / images.sum(axis=0).std()
        hum = lfilter([1], [1, -0.9], rng.standard_normal((len(corners), 1, samples)))
        noise = oaconvolve(corners, hum, axes=2).sum(axis=0)[:, :samples]
        noise *= 10 ** (NOISE_DB / 20) / noise.std()
        noise += 10 ** (HISS_DB / 20) * rng.standard_normal(noise.shape)
        yield Piece(images.sum(axis=0) + LEVEL * noise, images, turns)


def conversation(name: str, seed: int) -> Scene:
    """One piece."""
    return Scene(name, VOICE_RATE, *next(pieces(name, PIECE, seed=seed)))


def write(path: Path, name: str, seconds: float, rate: int = VOICE_RATE) -> None:
    """Write the mixture of `pieces`."""
    with soundfile.SoundFile(path, "w", rate, SETTINGS[name].microphones, "PCM_24") as file:
        for piece in pieces(name, seconds, rate):
            file.write(piece.mixture.T)


def _turns(
    rng: np.random.Generator, talkers: int, samples: int, rate: int
) -> Iterator[tuple[int, int, np.ndarray]]:
    """Who speaks, from which sample, and what. All speak once, and then anyone but the last."""
    ends, talker = np.zeros(talkers, int), 0
    for index in count():
        talker = index if index < talkers else (talker + rng.integers(1, talkers)) % talkers
        start = max(ends[talker], ends.max() + round(rng.uniform(*GAPS) * rate), rate // 4)
        if samples - start < rate // 2:
            return
        phrases = _phrases()[talker % 3]
        pace = PACES[talker] + rng.integers(-4, 5)
        speech = _widened(resample_poly(phrases[rng.integers(len(phrases))], pace, 100), rate)
        ends[talker] = min(start + len(speech), samples)
        yield talker, start, speech[: samples - start]


@cache
def _phrases() -> list[list[np.ndarray]]:
    """Each voice's speech at unit power, cut at its quietest moments that lie 1.5 s apart."""
    found = []
    for voice in next(scenes(pattern="mix")).images.sum(axis=1):
        power = uniform_filter1d(voice**2, VOICE_RATE // 10)
        cuts = find_peaks(-power, distance=1.5 * VOICE_RATE)[0]
        parts = (_trimmed(voice[a:b], voice.max() / 100) for a, b in pairwise([0, *cuts, None]))
        found.append([part / part.std() for part in parts if len(part) > VOICE_RATE // 2])
    return found


def _trimmed(speech: np.ndarray, floor: float) -> np.ndarray:
    loud = np.flatnonzero(np.abs(speech) > floor)
    return speech[loud[0] : loud[-1]] if len(loud) else speech[:0]


def _widened(speech: np.ndarray, rate: int) -> np.ndarray:
    """Speech at a multiple of its rate. Faint mirror images of its spectrum fill the new bands."""
    factor = rate // VOICE_RATE
    wide = resample_poly(speech, factor, 1)
    wide[::factor] += 10 ** (TREBLE_DB / 20) * factor * speech
    return wide


@cache
def _responses(name: str, rate: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """From the heads, (talkers, poses, channels, taps), and the corners, (4, channels, taps)."""
    microphones, radius, talkers, arc, height = SETTINGS[name]
    rng = np.random.default_rng(seed)
    # Talkers on a half circle keep off the line through the microphones.
    shares = np.arange(talkers) + 0.5 * (arc < 360) + rng.uniform(-0.1, 0.1, talkers)
    seats = _circle(arc * shares / talkers, 1.1, 0.4)
    heads = seats[:, None] + SWAY * rng.standard_normal((talkers, POSES, 3))
    corners = ROOM * [[0.1, 0.1, 0.1], [0.9, 0.1, 0.9], [0.1, 0.9, 0.9], [0.9, 0.9, 0.1]]

    absorption, order = pra.inverse_sabine(RT60, ROOM)
    room = pra.ShoeBox(ROOM, fs=rate, materials=pra.Material(absorption), max_order=order)
    room.add_microphone_array(_circle(np.arange(microphones) * 360 / microphones, radius, height).T)
    for place in [*heads.reshape(-1, 3), *corners]:
        room.add_source(place)
    room.compute_rir()
    taps = round(RT60 * rate)
    found = np.array([[response[:taps] for response in row] for row in room.rir]).swapaxes(0, 1)
    return found[: -len(corners)].reshape(talkers, POSES, microphones, taps), found[-len(corners) :]


def _circle(degrees: np.ndarray, radius: float, height: float) -> np.ndarray:
    points = radius * np.exp(1j * np.radians(degrees))
    return TABLE + np.stack([points.real, points.imag, np.full(len(points), height)], axis=1)
