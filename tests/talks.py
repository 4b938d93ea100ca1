"""Conversations with known turns: the voices in data/, in a room made by the image method."""

from functools import cache

import numpy as np
from scenes import RATE, voices
from scipy.signal import fftconvolve

from scasep import Turn

_ROOM, _CENTRE = np.array([5.0, 4.0, 2.7]), np.array([2.3, 1.5, 1.2])  # metres
_MICROPHONES = _CENTRE + 0.08 * np.array([[-1, 0, 0], [1, 0, 0], [0, 1, 0], [0, -1, 0]])
_REFLECTION, _TAPS, _FINER = 0.75, 4_096, 8
SEATS = (-55.0, 0.0, 50.0)  # degrees to the right
NOISE = 5e-4  # about 40 dB under a talker


@cache
def response(degrees, metres=1.1):
    """``(4, taps)``, from a mouth at that bearing and distance."""
    angle = np.radians(degrees)
    mouth = _CENTRE + np.array([metres * np.sin(angle), metres * np.cos(angle), 0.2])
    cells = np.indices((25, 25, 25)).reshape(3, -1).T - 12
    images = cells * _ROOM + np.where(cells % 2, _ROOM - mouth, mouth)
    fine = np.zeros((len(_MICROPHONES), _TAPS * _FINER))
    for row, microphone in zip(fine, _MICROPHONES, strict=True):
        paths = np.linalg.norm(images - microphone, axis=1)
        taps = np.round(paths / 343 * RATE * _FINER).astype(int)
        gains = (-_REFLECTION) ** np.abs(cells).sum(axis=1) / paths
        np.add.at(row, taps[taps < len(row)], gains[taps < len(row)])
    return np.fft.irfft(np.fft.rfft(fine)[:, : _TAPS // 2 + 1])


def heard(sound, *place, channels=2):
    """As the microphones hear it, with its echo."""
    return fftconvolve(sound[None], response(*place)[:channels], axes=1)


@cache
def speech(person):
    """All that a voice says, with no pause longer than a tenth of a second."""
    voice = voices()[person]
    pieces = voice[: len(voice) // 320 * 320].reshape(-1, 320)
    return pieces[np.convolve(pieces.std(axis=1) > 0.005, np.ones(5), "same") > 0].ravel()


def in_turn(people, seconds=2.5, gap=0.6, start=0.5):
    """A script in which they speak in that order."""
    starts = start + (seconds + gap) * np.arange(len(people))
    return [Turn(j, t, t + seconds) for j, t in zip(people, starts.tolist(), strict=True)]


def seated(person, time):
    return (SEATS[person],)


def record(turns, seconds=None, *, where=seated, channels=2):
    """The mixture. A person is `where(person, time)`, which is asked four times a second."""
    samples = round(RATE * (seconds or max(turn.end for turn in turns) + 0.8))
    mixture = NOISE * np.random.default_rng(0).standard_normal((channels, samples))
    said, hop = [0, 0, 0], RATE // 4
    fade = np.hanning(2 * hop + 1)[:-1]
    for person, start, end, _ in turns:
        size = round((end - start) * RATE)
        line = speech(person).take(said[person] + np.arange(size), mode="wrap")
        line *= np.minimum(np.minimum(np.arange(size), np.arange(size)[::-1]) / 160, 1)
        said[person] += size
        if where is seated:
            add(mixture, heard(line, SEATS[person], channels=channels), start)
            continue
        line = np.pad(line, (hop, 2 * hop))
        for first in range(0, size + hop, hop):
            time = start + (first - hop) / RATE
            piece = line[first : first + 2 * hop] * fade
            add(mixture, heard(piece, *where(person, time), channels=channels), time)
    return mixture


def recorded_apart(turns, seconds):
    """The mixture, and each person's image."""
    noise, people = record([], seconds), range(max(turn.source for turn in turns) + 1)
    images = (
        np.array([record([t for t in turns if t.source == j], seconds) for j in people]) - noise
    )
    return images.sum(axis=0) + noise, images


def add(mixture, image, start):
    """In place."""
    part = mixture[:, round(start * RATE) :][:, : image.shape[1]]
    part += image[:, : part.shape[1]]


def during(start, end):
    return slice(round(start * RATE), round(end * RATE))


def bell(seconds):
    """Struck twice a second."""
    time = np.arange(round(seconds * RATE)) / RATE
    partials = np.sin(2 * np.pi * np.outer([620, 1_240, 1_490, 1_870, 2_530], time)).sum(axis=0)
    return 0.06 * partials * np.exp(-4 * (time % 0.5))


def claps(seconds):
    """Five a second."""
    time = np.arange(round(seconds * RATE)) / RATE
    return 0.3 * np.random.default_rng(1).standard_normal(len(time)) * np.exp(-90 * (time % 0.2))


def tune(seconds):
    """Plucked notes in the range of a voice, each of 0.4 s."""
    time = np.arange(round(seconds * RATE)) / RATE
    notes = np.array([0, 4, 7, 5, 2, 9, 7, 4]).take((time / 0.4).astype(int), mode="wrap")
    phase = 2 * np.pi * np.cumsum(196 * 2 ** (notes / 12)) / RATE
    return 0.1 * sum(np.sin(k * phase) / k for k in range(1, 12)) * np.exp(-3 * (time % 0.4))


def seconds_of(turns, start, end, source=None):
    """How long the turns, or those of one `source`, last between those times."""
    own = (turn for turn in turns if source in (None, turn.source))
    return sum(max(min(turn.end, end) - max(turn.start, start), 0) for turn in own)
