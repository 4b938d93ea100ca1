"""Sound files in and out, block by block. Knows files, and nothing of separation.

`Recording` picks a decoder by the file's content: `_pcm` for plain samples in a WAV file, `_ffmpeg`
for MP3, FLAC, M4A and video, and `_sndfile` for the rest. Each reads the header once, and returns a
`Stream`. What a file says about its sound is a `Metadata`, which `write_tracks` puts into tracks.
"""

from scasep.audio._metadata import Metadata
from scasep.audio._reader import Recording
from scasep.audio._writer import Track, track_rate, write_tracks

__all__ = ["Metadata", "Recording", "Track", "track_rate", "write_tracks"]
