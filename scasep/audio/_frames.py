"""Between PyAV's frames and (samples, channels) arrays of floats."""

from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Any

import av
import numpy as np
from av.audio.plane import AudioPlane

from scasep._shared import plural
from scasep.audio._timeline import Stamped

_KINDS = {"u": "u", "s": "i", "f": "f", "d": "f"}  # u8, s16, flt, dbl and so on, as NumPy's kinds
_FORMATS = {"float64": "dbl", "float32": "flt", "int32": "s32"}


def to_frame(samples: np.ndarray, rate: int, layout: av.AudioLayout | str) -> av.AudioFrame:
    """A frame with no time stamp."""
    row: Any = np.ascontiguousarray(samples).reshape(1, -1)
    frame = av.AudioFrame.from_ndarray(row, _FORMATS[samples.dtype.name], layout)
    frame.sample_rate = rate
    return frame


def uniform(
    frames: Iterable[av.AudioFrame], layout: av.AudioLayout, rate: int, warnings: list[str]
) -> Iterator[Stamped]:
    """Convert the stretches of another rate or other channels, and warn of the first.

    The others bypass PyAV's resampler, which now and then swallows Ctrl-C.
    """
    seconds = 0.0
    changes = []
    runs = groupby(frames, lambda f: (f.sample_rate, f.layout.nb_channels, f.format.name))
    for kind, run in runs:
        resampler = None
        if kind[:2] != (rate, layout.nb_channels):
            resampler = av.AudioResampler("dbl", layout, rate)
            changes.append(seconds)
        for frame in run:
            stamp = frame.time if frame.pts is not None and frame.time_base else None
            seconds += frame.samples / frame.sample_rate
            frame.pts = None
            for part in resampler.resample(frame) if resampler else [frame]:
                yield stamp, _to_floats(part)
                stamp = None
        if resampler:
            yield from ((None, _to_floats(part)) for part in resampler.resample(None))
    if changes:
        warnings.append(
            f"the sound changes its channels or rate, and from {changes[0]:,.2f} s a part was "
            f"converted to {plural(layout.nb_channels, 'channel')} at {rate:,} Hz; if that part "
            "separates badly, cut it off"
        )


def _to_floats(frame: av.AudioFrame) -> np.ndarray:
    kind = frame.format
    channels = frame.layout.nb_channels
    dtype = np.dtype(f"{_KINDS[kind.name[0]]}{kind.bytes}")
    # `frame.planes` counts past the last of eight, which PyAV 19.0 then refuses.
    plane: Any = AudioPlane
    planes = [plane(frame, index) for index in range(channels if kind.is_planar else 1)]
    count = frame.samples * channels // len(planes)
    values = np.stack([np.frombuffer(each, dtype, count) for each in planes], axis=1)
    floats = values.reshape(-1, channels).astype(np.float64)
    if dtype.kind == "f":
        return floats
    return floats * 2.0 ** (1 - kind.bits) - (dtype.kind == "u")
