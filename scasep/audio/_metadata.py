"""What a file says about its sound, in terms that suit any container."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

# FFmpeg's names for loudspeakers, in the order of a WAV file's channels and of its mask's bits.
SPEAKERS = (
    *("FL", "FR", "FC", "LFE", "BL", "BR", "FLC", "FRC", "BC", "SL", "SR"),
    *("TC", "TFL", "TFC", "TFR", "TBL", "TBC", "TBR"),
)
# Beginnings of tags that describe the file or its loudness, and would be false of a track.
_NOT_KEPT = (
    *("encoder", "software", "major_brand", "minor_version", "compatible_brands", "handler_name"),
    *("vendor_id", "duration", "replaygain", "r128_", "itun", "id3v2_priv", "waveformat", "tlen"),
    *("bps", "number_of_", "_statistics", "metadata_block", "coverart", "cuesheet", "umid"),
    *("uid", "generation_uid", "material_package", "operational_pattern", "product_", "toolkit_"),
    *("application_platform", "company_name", "originator_ref", "originatorref", "origref"),
    *("coding_history", "codinghistory", "bit_depth", "bits_per", "source bit depth"),
)
_MAX_TAG = 2**16  # characters; more is a picture or damage
_SLATE = ("SCENE", "TAKE", "TAPE", "PROJECT")  # iXML fields that are tags where there is no iXML


def text_of(data: bytes | str) -> str:
    """Recorders and Windows programs do not all write UTF-8. PyAV escapes what is not."""
    if isinstance(data, str):
        data = data.replace("\0", "").encode(errors="surrogateescape")
    data = data.partition(b"\0")[0]
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")


class Mark(NamedTuple):
    """A place or a stretch that was marked, in seconds from the first sample."""

    start: float
    length: float = 0.0
    label: str = ""
    note: str = ""


@dataclass(frozen=True)
class Metadata:
    """Each part is empty where the file does not tell."""

    tags: Mapping[str, str] = field(default_factory=dict)  # by FFmpeg's names, in lower case
    time_reference: int | None = None  # of the first sample, in samples since midnight
    origin: bytes = b""  # BWF's description, originator, date and time, as the chunk has them
    ixml: Mapping[str, str] = field(default_factory=dict)  # by path, as "SPEED/TIMECODE_RATE"
    names: tuple[str, ...] = ()  # of the channels
    speakers: tuple[str, ...] = ()  # that the channels are meant for
    marks: tuple[Mark, ...] = ()

    @classmethod
    def of_tags(cls, found: Mapping[str, str], speakers: Sequence[str] = ()) -> Self:
        """Sort a container's tags into those parts. `as_tags` is the way back."""
        tags = {
            text_of(key).lower(): text_of(value)
            for key, value in found.items()
            if 0 < len(value) < _MAX_TAG and not key.lower().startswith(_NOT_KEPT)
        }
        stamp = tags.pop("time_reference", "")
        ixml = {key: tags.pop(key.lower()) for key in _SLATE if key.lower() in tags}
        is_known = set(speakers) <= set(SPEAKERS) and len(set(speakers)) == len(speakers) > 1
        masks = (v for key, v in found.items() if key.lower().startswith("waveformatextensible"))
        is_known &= not any(re.fullmatch("0[xX]0+", mask) for mask in masks)  # FLAC's "no layout"
        start = int(stamp) if stamp.isdecimal() and len(stamp) < 19 else None
        return cls(tags, start, ixml=ixml, speakers=tuple(speakers) if is_known else ())

    def as_tags(self) -> dict[str, str]:
        """For a container that has only tags."""
        tags = {key.lower(): self.ixml[key] for key in _SLATE if key in self.ixml}
        if self.time_reference is not None:
            tags["time_reference"] = str(self.time_reference)
        return {**self.tags, **tags}

    def until(self, end: float) -> Self:
        """With what of its marks lies between 0 and `end` seconds."""
        marks = []
        for mark in self.marks:
            start, stop = max(mark.start, 0.0), min(mark.start + mark.length, end)
            if start <= stop:
                marks.append(mark._replace(start=start, length=stop - start))
        return replace(self, marks=tuple(marks))

    def of_channels(self, chosen: Sequence[int]) -> Self:
        """Of those channels alone. A layout holds only in its own order."""
        names = tuple(self.names[c] for c in chosen) if self.names else ()
        speakers = tuple(self.speakers[c] for c in chosen) if self.speakers else ()
        is_layout = list(speakers) == sorted(speakers, key=SPEAKERS.index)
        return replace(self, names=names, speakers=speakers if is_layout else ())
