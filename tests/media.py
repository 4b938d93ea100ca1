"""Containers as cameras and recorders write them, made with PyAV or byte by byte."""

import struct
from fractions import Fraction

import av
import numpy as np
import soundfile

from scasep.audio import Recording

RATE = 48_000
IXML = """<?xml version="1.0" encoding="UTF-8"?><BWFXML><SCENE>12A</SCENE><TAKE>3</TAKE>
<NOTE>wind & rain</NOTE><FILE_UID>XYZ</FILE_UID><SPEED><TIMECODE_RATE>25/1</TIMECODE_RATE></SPEED>
<TRACK_LIST><TRACK><INTERLEAVE_INDEX>2</INTERLEAVE_INDEX><NAME>Zoë</NAME></TRACK>
<TRACK><INTERLEAVE_INDEX>1</INTERLEAVE_INDEX><NAME>Boom</NAME></TRACK></TRACK_LIST></BWFXML>"""


def noise(seconds, channels=2, seed=0):
    """(channels, samples), which 16 bits hold exactly."""
    return (
        np.random.default_rng(seed).integers(-4096, 4096, (channels, round(seconds * RATE))) / 2**15
    )


def read(path, track=None):
    """The samples, and all that was said of them."""
    recording = Recording(path, track)
    return np.hstack(list(recording.blocks(10_000))), [*recording.notes, *recording.warnings]


def mux(path, tracks, codec="pcm_s16le", *, stamp=None, picture=None, step=960, **more):
    """`stamp` maps a frame's time to its time stamp, or to None if it is lost.

    `picture` is the (start, stop) of a video stream, in seconds.
    """
    with av.open(str(path), "w", container_options=more.get("options")) as file:
        file.metadata.update(more.get("tags", {}))
        if "chapters" in more:  # {seconds: title}
            common = {"end": 10**5, "time_base": Fraction(1, 1000)}
            file.set_chapters(
                [
                    {"id": i, "start": round(1000 * start), "metadata": {"title": title}, **common}
                    for i, (start, title) in enumerate(more["chapters"].items(), 1)
                ]
            )
        if picture:
            video = file.add_stream(
                "wmv2" if path.suffix == ".wmv" else "mpeg4", more.get("fps", 25)
            )
            video.codec_context.width = video.codec_context.height = 16
        layouts = [more.get("layout", f"{len(track)}c") for track in tracks]
        streams = [file.add_stream(codec, RATE, layout=layout) for layout in layouts]
        for stream, language in zip(streams, more.get("languages", []), strict=False):
            stream.metadata["language"] = language
        for stream in streams:
            stream.codec_context.bit_rate = 96_000 * stream.codec_context.layout.nb_channels
        if "default" in more:
            streams[more["default"]].disposition = av.stream.Disposition.default.value
        for index in range(*(round(25 * time) for time in picture or (0, 0))):
            still = av.VideoFrame.from_ndarray(np.zeros((16, 16, 3), "u1"), "rgb24")
            still.pts = index
            file.mux(video.encode(still))
        for start in range(0, tracks[0].shape[1], step):
            if (time := stamp(start / RATE) if stamp else start / RATE) is None:
                continue
            for track, stream, layout in zip(tracks, streams, layouts, strict=True):
                row = np.ascontiguousarray(track[:, start : start + step].T).reshape(1, -1)
                frame = av.AudioFrame.from_ndarray(row, "dbl", layout)
                frame.sample_rate, frame.time_base = RATE, Fraction(1, RATE)
                frame.pts = round(time * RATE)
                file.mux(stream.encode(frame))
        for stream in file.streams:
            file.mux(stream.encode(None))
    return path


def glue(path, *parts):
    path.write_bytes(b"".join(part.read_bytes() for part in parts))
    return path


def lag(true, found):
    """By how many samples the first channel of `true` comes later in that of `found`."""
    size = 2 ** int(np.log2(true.shape[1] + found.shape[1]) + 2)
    values = np.fft.irfft(np.fft.rfft(true[0], size).conj() * np.fft.rfft(found[0], size))
    return (int(values.argmax()) + size // 2) % size - size // 2


def chunk(name, body):
    return struct.pack("<4sI", name, len(body)) + body + bytes(len(body) % 2)


def bext(start):
    description = b"sSCENE=12A\r\nsTRK1=Boom\r\nsTAKE=3\r\n".ljust(256, b"\0")
    origin = description + b"Recorder".ljust(32, b"\0") + b"USREC0001".ljust(32, b"\0")
    body = origin + b"2020-02-0210:00:00" + struct.pack("<QH", start, 1)
    return chunk(b"bext", body.ljust(602, b"\0") + b"A=PCM,F=48000,W=24\r\n")


def cues(labels, more=b""):
    """Cue points from {sample: label}, with the IDs 11, 12 and so on."""
    points, entries = b"", b""
    for key, (sample, label) in enumerate(labels.items(), 11):
        points += struct.pack("<II4sIII", key, 0, b"data", 0, 0, sample)
        entries += chunk(b"labl", struct.pack("<I", key) + label.encode() + b"\0")
    listed = chunk(b"LIST", b"adtl" + entries + more)
    return chunk(b"cue ", struct.pack("<I", len(labels)) + points) + listed


def broadcast_wave(path, signal, rate=RATE, before=b"", after=b""):
    """A WAV file with more chunks before and after its samples."""
    soundfile.write(path, signal.T, rate, "PCM_24")
    body = b"WAVE" + before + path.read_bytes()[12:] + after
    path.write_bytes(b"RIFF" + struct.pack("<I", len(body)) + body)
    return path
