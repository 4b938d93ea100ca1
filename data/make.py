"""Make the example recordings, and their true sources, in this folder.

From the top of the repository:

    pip install . piper-tts huggingface_hub pyroomacoustics
    python data/make.py

The first run downloads three Piper voices, about 240 MB.
"""

from pathlib import Path

import numpy as np
import pyroomacoustics as pra
import soundfile
from huggingface_hub import hf_hub_download
from numpy.typing import NDArray
from piper import PiperVoice
from scipy.signal import butter, resample_poly, sosfilt

from scasep.synthetic import convolved, panned

Array = NDArray[np.float64]

FOLDER = Path(__file__).parent
RATE = 16_000
PEAK = 0.89 * 2**15  # 1 dB below full scale
PAUSE = 0.2  # seconds after each sentence

# From left to right.
TALKERS = {
    "en/en_US/ljspeech/medium/en_US-ljspeech-medium": (
        "The bakery on the corner opens at six, and the whole street smells of warm bread. "
        "If we leave early, we can have our breakfast down by the river."
    ),
    "en/en_US/john/medium/en_US-john-medium": (
        "My grandfather kept a small wooden boat on the lake. "
        "Every summer we painted it blue, and rowed out to the island to watch the evening stars."
    ),
    "en/en_GB/cori/high/en_GB-cori-high": (
        "After a week of rain, the garden is full of colour again. The roses are nearly out, "
        "and a little robin has made her nest just above the kitchen door."
    ),
}
STARTS = [0.2, 0.35, 0.5]  # seconds of silence before each talker
PAN_ANGLES = [15, 45, 75]  # degrees: 0 is hard left, 90 hard right

# Lengths are in metres. The microphones lie along x, the left one first, and face along y.
ROOM_SIZE = [4.5, 3.6, 2.6]
RT60 = 0.2  # seconds
CENTRE = np.array([2.2, 1.4, 1.4])
SPACING = 0.18
DISTANCE = 1.0
BEARINGS = [-50, 0, 50]  # degrees to the right of straight ahead


def speak(voice: str, text: str) -> Array:
    """Synthesise whole sentences at `RATE`, with no offset or rumble."""
    model, config = (
        hf_hub_download("rhasspy/piper-voices", voice + suffix)
        for suffix in (".onnx", ".onnx.json")
    )
    piper = PiperVoice.load(model, config)
    rate = piper.config.sample_rate
    pause = (0, round(PAUSE * rate))
    speech = np.concatenate([np.pad(s.audio_float_array, pause) for s in piper.synthesize(text)])
    high_pass = butter(4, 50, "highpass", fs=RATE, output="sos")
    return sosfilt(high_pass, resample_poly(speech, RATE, rate))


def stack(signals: list[Array]) -> Array:
    """Stack signals, ending the shorter ones with silence."""
    length = max(map(len, signals))
    return np.stack([np.pad(signal, (0, length - len(signal))) for signal in signals])


def room_responses() -> Array:
    """Simulate the room: (sources, channels, taps)."""
    absorption, order = pra.inverse_sabine(RT60, ROOM_SIZE)
    room = pra.ShoeBox(ROOM_SIZE, fs=RATE, materials=pra.Material(absorption), max_order=order)
    room.add_microphone_array(CENTRE[:, None] + np.outer([1, 0, 0], [-SPACING / 2, SPACING / 2]))
    for bearing in np.radians(BEARINGS):
        room.add_source(CENTRE + DISTANCE * np.array([np.sin(bearing), np.cos(bearing), 0]))
    room.compute_rir()
    responses = stack([response for microphone in room.rir for response in microphone])
    return responses.reshape(len(room.rir), len(BEARINGS), -1).swapaxes(0, 1)


def write(name: str, images: Array) -> None:
    """Write the images at equal power, and their mixture: rounded first, they add up exactly."""
    images = images / images.std(axis=(1, 2), keepdims=True)
    peak = max(np.abs(images).max(), np.abs(images.sum(axis=0)).max())
    samples = np.round(images * PEAK / peak).astype(np.int16)
    soundfile.write(FOLDER / f"{name}.wav", samples.sum(axis=0, dtype=np.int16).T, RATE)
    for number, image in enumerate(samples, start=1):
        soundfile.write(FOLDER / f"{name}.true{number}.flac", image.T, RATE, compression_level=1)


def main() -> None:
    speeches = [speak(voice, text) for voice, text in TALKERS.items()]
    sources = stack(
        [np.pad(s, (round(t * RATE), 0)) for s, t in zip(speeches, STARTS, strict=True)]
    )
    write("mix", panned(sources, PAN_ANGLES))
    write("room", convolved(sources, room_responses()))


if __name__ == "__main__":
    main()
