"""Separate an M4A to MP3 with the installed command, and compare the tracks with the truth."""

import subprocess
import sys
import tempfile
from pathlib import Path

import av
import numpy as np
import soundfile

DATA = Path(__file__).parents[1] / "data"
BIT_RATE = 128_000
LEAST_CORRELATION = 0.9  # of a track with its source


def encode(source: Path, target: Path) -> None:
    with av.open(str(source)) as wav, av.open(str(target), "w") as m4a:
        stream = m4a.add_stream("aac", wav.streams.audio[0].rate, layout="stereo")
        stream.bit_rate = BIT_RATE
        for frame in [*wav.decode(audio=0), None]:
            m4a.mux(stream.encode(frame))


with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    encode(DATA / "mix.wav", folder / "mix.m4a")
    command = [Path(sys.executable).with_name("scasep"), "mix.m4a", "--format", "mp3"]
    subprocess.run(command, cwd=folder, check=True)
    tracks = sorted(folder.glob("separated/mix/source_*.mp3"))
    for track, truth in zip(tracks, sorted(DATA.glob("mix.true*")), strict=True):
        true = soundfile.read(truth)[0].sum(axis=1)
        correlation = np.corrcoef(true, soundfile.read(track)[0][: len(true)])[0, 1]
        print(f"{track.name} and {truth.name} correlate at {correlation:.3f}")
        if not correlation > LEAST_CORRELATION:
            sys.exit(f"that should be over {LEAST_CORRELATION}")
