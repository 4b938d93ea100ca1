"""Small helpers that any package may use. `blocks` and `checks` need NumPy, and load on demand."""

from scasep._shared import limits
from scasep._shared._extras import require
from scasep._shared._failures import blaming, reading, writing
from scasep._shared._options import FORMATS, METHODS, MODELS, TRANSFORMS, Format
from scasep._shared._text import clock_time, jump_times, plural, printable, some_times
from scasep._shared._version import __version__
from scasep._shared.limits import MAX_MICROPHONES, MAX_SOURCES, check_format

__all__ = [
    "FORMATS",
    "MAX_MICROPHONES",
    "MAX_SOURCES",
    "METHODS",
    "MODELS",
    "TRANSFORMS",
    "Format",
    "__version__",
    "blaming",
    "blocks",
    "check_format",
    "checks",
    "clock_time",
    "jump_times",
    "limits",
    "plural",
    "printable",
    "reading",
    "require",
    "some_times",
    "writing",
]
