"""Sound files in and out, block by block. Knows files, and nothing of separation.

`Recording` picks a decoder by the file's content: `wav` for plain samples in a WAV file, `sndfile`
for the other formats of libsndfile, and `ffmpeg` for MP3, FLAC, M4A, video and the rest.
"""

from scasep.audio.reader import Recording, holds_audio
from scasep.audio.writer import TrackWriter

__all__ = ["Recording", "TrackWriter", "holds_audio"]
