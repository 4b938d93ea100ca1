"""Pictures of a recording, on Matplotlib axes. They need the extra ``plot``.

`spectrogram` shows what sounds when, and `directions` where it comes from.
"""

from scasep.plot._arrays import directions, spectrogram

__all__ = ["directions", "spectrogram"]
