"""The largest and smallest recordings that scasep takes."""

from scasep.errors import InputError

MAX_CHANNELS = 32
MAX_MICROPHONES = 16  # distinct channels, in the convolutive model
MAX_SOURCES = 16
MAX_TURNS = 100_000  # that are given: two days of lively talk
MAX_NAME = 1_000  # characters in a source's name
AUDIO_RATE = 1_000  # a slower signal is not taken for sound
MAX_RATE = 768_000
MIN_SECONDS = 0.25
SILENT_DB = -100.0  # against the mixture: the lowest level that is stated
MAX_SAMPLE = 1e30  # sources can be larger than their mixture, and must fit in 32-bit floats


def check_format(channels: int, sample_rate: float, *, most: int = MAX_CHANNELS) -> None:
    """Refuse a recording by its header alone, before anything is allocated for it."""
    if channels > most:
        raise InputError(
            f"the recording has {channels:,} channels and the limit is {most}; "
            "keep only the channels that you need"
        )
    if not 0 < sample_rate <= MAX_RATE:
        raise InputError(
            f"the sample rate is {sample_rate:,} Hz and must be positive, up to {MAX_RATE:,} Hz; "
            "check that it is the true rate, or resample"
        )
