"""What the options may be. The command reads this too, so it imports nothing heavy."""

from typing import NamedTuple

from scasep._shared.limits import MAX_CHANNELS

METHODS = ("sl0", "msl0", "robust-sl0", "scsa")
TRANSFORMS = ("stft", "wavelet", "identity")
MODELS = ("auto", "instantaneous", "convolutive")


class Format(NamedTuple):
    """One value of ``--format``."""

    name: str  # in words
    suffix: str  # also FFmpeg's name for the container
    bits: int = 0  # of integer samples; 0 for floats
    encoder: str = ""  # FFmpeg's; none for WAV
    channels: int = MAX_CHANNELS  # at most
    bit_rate: int = 0  # of a lossy format, for each channel


FORMATS = {
    "wav": Format("32-bit float WAV", "wav"),
    "wav24": Format("24-bit WAV", "wav", 24),
    "wav16": Format("16-bit WAV", "wav", 16),
    "flac": Format("24-bit FLAC", "flac", 24, "flac", channels=8),
    "mp3": Format("MP3", "mp3", encoder="libmp3lame", channels=2, bit_rate=128_000),
}
