"""Sound files in and out, block by block. Knows files, and nothing of separation.

`Recording` picks a decoder by the file's content: `_wav` for plain samples in a WAV file,
`_sndfile` for the other formats of libsndfile, and `_ffmpeg` for MP3, FLAC, M4A, video and the
rest. What a file says about its sound is a `Metadata`, which `TrackWriter` puts into the tracks.
"""

from scasep.audio._metadata import Metadata
from scasep.audio._reader import Readable, Recording, holds_audio
from scasep.audio._writer import Track, TrackWriter

__all__ = ["Metadata", "Readable", "Recording", "Track", "TrackWriter", "holds_audio"]
