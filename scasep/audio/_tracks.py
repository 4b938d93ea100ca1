"""Which of a file's sound tracks make the recording: one, or several that each hold a channel."""

from collections.abc import Callable, Iterable, Iterator

import av
import numpy as np
from av.stream import Disposition

from scasep._shared import blocks, plural
from scasep.audio._stream import PIECE, no_such_track
from scasep.errors import InputError

_BAND = 3500.0  # Hz: above it, AAC puts noise of its own into each side
_RESIDUE = 1e-4  # of the power: far above what AAC and Opus leave, and far below true stereo
_ENOUGH = 60.0  # seconds of stereo, which settle it
_DITHER = 1e-8  # a power that the residue must pass for that


def candidates(tracks: list[av.AudioStream], number: int | None) -> list[av.AudioStream]:
    """Track `number`, or else the default one. After it come those that may be other channels."""
    if not tracks:
        raise InputError("the file has no sound track; give a recording with sound")
    if number and number > len(tracks):
        raise no_such_track(number, len(tracks))
    asked = [tracks[number - 1]] if number else tracks
    usable = [t for t in asked if t.codec_context is not None and all(_shape(t))]
    if not usable:
        raise InputError("the sound is damaged or in an unknown codec; convert it to WAV or FLAC")
    first = next((track for track in usable if track.disposition & Disposition.default), usable[0])

    def likeness(track: av.AudioStream) -> object:
        channels, rate = _shape(track)
        return (rate, track.language or "und") if channels <= 2 else track.index

    return [first, *(t for t in usable if t is not first and likeness(t) == likeness(first))]


def single_sides(tracks: list[av.AudioStream], pieces: Callable[..., Iterator]) -> dict[int, int]:
    """The tracks of one signal each, with the side that has it. None if the first stands alone.

    A screen recorder writes a microphone as a stereo track, with equal sides or one silent side.
    """
    found = {}
    for track in tracks if len(tracks) > 1 else ():
        channels, rate = _shape(track)
        sides = [0]
        if channels == 2:
            sides = _sides_in(pieces(track.index, track.codec_context.layout, rate, None, []), rate)
        if len(sides) == 1:
            found[track.index] = sides[0]
        elif sides and track is tracks[0]:
            break
    return found if len(found) > 1 else {}


def explain(
    tracks: list[av.AudioStream], chosen: list[av.AudioStream]
) -> tuple[list[str], list[str]]:
    """Notes and warnings on a choice that was not the user's."""
    used = ", ".join(str(tracks.index(track) + 1) for track in chosen)
    is_mono = all(_shape(track)[0] == 1 for track in chosen)
    taken = f"the mono tracks {used}" if is_mono else f"the tracks {used}, of one signal each,"
    notes = [f"Took {taken} as the channels."] if len(chosen) > 1 else []
    if len(chosen) == len(tracks):
        return notes, []
    return notes, [
        f"the file has {plural(len(tracks), 'sound track')}, and only "
        f"{f'tracks {used} were' if notes else f'track {used} was'} used; "
        "choose another with --track"
    ]


def _shape(track: av.AudioStream) -> tuple[int, int]:
    """The track's channels and rate, as it opens."""
    return track.codec_context.layout.nb_channels, track.codec_context.sample_rate


def _sides_in(pieces: Iterable[np.ndarray], rate: int) -> list[int]:
    """The sides that are needed: none of silence, and the louder if the other is a mere copy."""
    covariance = np.zeros((2, 2))
    samples = 0
    is_stereo = False
    for block in blocks.regroup((piece.T for piece in pieces), PIECE):
        if not np.isfinite(block).all():
            return [0, 1]
        spectrum = np.fft.rfft(block, PIECE, norm="ortho")[:, : round(PIECE * _BAND / rate)]
        covariance += (spectrum @ spectrum.conj().T).real
        samples += block.shape[1]
        residue, power = np.linalg.eigvalsh(covariance)
        is_stereo = residue > _RESIDUE * power
        if is_stereo and samples > _ENOUGH * rate and residue > _DITHER * samples:
            break
    if is_stereo:
        return [0, 1]
    return [int(covariance.diagonal().argmax())] if covariance.any() else []
