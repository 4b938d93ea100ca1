"""The chunks of a WAV file that describe it: ``bext`` (EBU Tech 3285), ``iXML``, tags and marks."""

import re
import struct
from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from xml.etree import ElementTree

from scasep.audio import _marks
from scasep.audio._metadata import Mark, Metadata, text_of

CHUNKS = (b"LIST", b"bext", b"iXML", b"r64m", b"cue ")  # in the order in which they are read
LISTS = (b"INFO", b"adtl")
# Where the fields of ``bext`` end, in bytes.
_DESCRIPTION = 256
_ORIGINATOR = 288
_REFERENCE = 320
_ORIGIN = 338
_BEXT = 602
_INFO = {
    **{"INAM": "title", "IART": "artist", "IPRD": "album", "ICMT": "comment", "ICRD": "date"},
    **{"IGNR": "genre", "ICOP": "copyright", "ITRK": "track", "ILNG": "language"},
    **{"ITCH": "encoded_by", "ISMP": "timecode", "ISFT": "encoder"},
}
# The iXML that is true of a track too. The rest names this very file, or its channels.
_FIELDS = ("PROJECT", "SCENE", "TAKE", "TAPE", "CIRCLED", "TAKE_TYPE", "UBITS", "NOTE")
_GROUPS = ("SPEED", "LOCATION")
_STAMP = "SPEED/TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_"
_STAMP_RATE = "SPEED/TIMESTAMP_SAMPLE_RATE"
_FILE_RATE = "SPEED/FILE_SAMPLE_RATE"
_OWN = (_FILE_RATE, "SPEED/AUDIO_BIT_DEPTH", _STAMP_RATE, _STAMP + "HI", _STAMP + "LO")  # per file
_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def parse(
    chunks: Iterable[tuple[bytes, bytes | None]], channels: int, rate: int
) -> tuple[Metadata, list[str]]:
    """Read (name, body) pairs. A damaged one gives a warning, and the others still count."""
    found = Metadata()
    warnings = []
    described: dict[tuple[bytes, int], bytes] = {}
    for name, body in sorted(chunks, key=lambda chunk: CHUNKS.index(chunk[0])):
        try:
            if body is None:
                raise ValueError
            if name == b"bext":
                found = _with_bext(found, body)
            elif name == b"iXML":
                found = _with_ixml(found, body, channels, rate)
            elif name != b"LIST":
                read = _marks.of_cues if name == b"cue " else _marks.of_long_cues
                found = replace(found, marks=read(body, described, rate) or found.marks)
            elif body.startswith(b"INFO"):
                found = replace(found, tags={**found.tags, **Metadata.of_tags(_info(body)).tags})
            else:
                for kind, entry in _entries(body):
                    described[kind, int.from_bytes(entry[:4], "little")] = entry[4:]
        except (ElementTree.ParseError, struct.error, ValueError, ZeroDivisionError):
            warnings.append(
                f"the {name.decode().strip()} metadata is damaged, so the tracks go without it; "
                "check their place and names in your editor"
            )
    return found, warnings


def chunk(name: bytes, body: bytes) -> bytes:
    """As a RIFF file holds it."""
    return struct.pack("<4sI", name, len(body)) + body + bytes(len(body) % 2)


def chunks(metadata: Metadata, rate: int, bits: int) -> Iterator[bytes]:
    """Those of a file with that rate and depth."""
    if metadata.time_reference is not None:
        origin = metadata.origin.ljust(_ORIGIN, b"\0")
        stamp = struct.pack("<QH", metadata.time_reference, 1)
        yield chunk(b"bext", (origin + stamp).ljust(_BEXT, b"\0"))
    if metadata.ixml or any(metadata.names):
        yield chunk(b"iXML", _ixml(metadata, rate, bits))
    ids = {name: key for key, name in _INFO.items()}
    entries = b""
    for name, value in metadata.tags.items():
        if re.fullmatch("I[A-Z0-9]{3}", key := ids.get(name, name.upper())):
            entries += chunk(key.encode(), value.encode(errors="replace") + b"\0")
    if entries:
        yield chunk(b"LIST", b"INFO" + entries)
    if metadata.marks:
        points, labels = _marks.as_cues(metadata.marks, rate)
        yield chunk(b"cue ", points)
        if labels:
            yield chunk(b"LIST", b"adtl" + b"".join(chunk(*label) for label in labels))


def _with_bext(found: Metadata, body: bytes) -> Metadata:
    """The originator's reference, like the UMID and the coding history, is of this file alone."""
    (start,) = struct.unpack_from("<Q", body, _ORIGIN)
    # Field recorders list their channels' names here too, and an editor would give them to tracks.
    description = re.sub(rb"(?m)^\wTRK\d+=.*\n?", b"", body[:_DESCRIPTION].partition(b"\0")[0])
    origin = description.ljust(_DESCRIPTION, b"\0") + body[_DESCRIPTION:_ORIGINATOR]
    origin = origin.ljust(_REFERENCE, b"\0") + body[_REFERENCE:_ORIGIN]
    return replace(found, time_reference=start, origin=origin)


def _entries(body: bytes) -> Iterator[tuple[bytes, bytes]]:
    """The (name, body) pairs in a ``LIST``."""
    position = 4
    while any(body[position : position + 8]):
        key, size = struct.unpack_from("<4sI", body, position)
        position += 8 + size
        if position > len(body) or not key.rstrip().isalnum():
            raise ValueError
        yield key, body[position - size : position]
        position += size % 2 and not body[position : position + 1].isalpha()


def _info(body: bytes) -> dict[str, str]:
    named = ((key.decode().replace("IPRT", "ITRK"), entry) for key, entry in _entries(body))
    return {_INFO.get(name, name): text_of(entry) for name, entry in named}


def _xml_text(body: bytes) -> str:
    """iXML may be in any of Unicode's encodings, with or without a BOM, and padded in another."""
    for encoding in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
        text = body.decode(encoding, "replace").lstrip("\ufeff \t\r\n")
        if text.startswith("<"):
            return text[: text.rfind(">") + 1] or text
    return text_of(body)


def _count(low: str | None, high: str | None = None) -> int | None:
    """A whole number, which iXML may give in two halves of 32 bits."""
    halves = re.fullmatch(r"\s*([0-9]{1,9})\s+([0-9]{1,18})\s*", f"{high or 0} {low}")
    return (int(halves[1]) << 32) + int(halves[2]) if halves else None


def _with_ixml(found: Metadata, body: bytes, channels: int, rate: int) -> Metadata:
    text = _NOT_XML.sub("", _xml_text(body)).strip()
    if "<!DOCTYPE" in text:  # iXML has none, and its entities could be of any size
        raise ValueError
    if not text:  # space that a recorder set aside
        return found
    root = ElementTree.fromstring(re.sub(r"&(?!#?\w+;)", "&amp;", text))
    fields = {name: root.findtext(name) for name in _FIELDS}
    for group in _GROUPS:
        leaves = (leaf for leaf in root.iterfind(f"{group}/*") if leaf.tag.isidentifier())
        fields |= {f"{group}/{leaf.tag}": leaf.text for leaf in leaves}
    ixml = {path: value.strip() for path, value in fields.items() if value and value.strip()}
    names = {
        (track.findtext("INTERLEAVE_INDEX") or str(number)).strip().lstrip("0"): track
        for number, track in enumerate(root.iterfind("TRACK_LIST/TRACK"), 1)
    }
    listed = (names.get(str(c + 1)) for c in range(channels))
    labels = tuple("" if t is None else " ".join(t.findtext("NAME", "").split()) for t in listed)
    own = {path: ixml.pop(path, None) for path in _OWN}
    # A file that was resampled may still count as it did, and ``bext`` then has the same count.
    counted = _count(own[_STAMP_RATE]) or rate
    start = found.time_reference
    stamp = _count(own[_STAMP + "LO"], own[_STAMP + "HI"])
    if stamp is not None and start in (None, 0, stamp):
        start = round(Fraction(stamp * rate, counted))
        if start >= 2**63:
            raise ValueError
    points = _sync_points(root, _count(own[_FILE_RATE]) or rate, (start or 0) / rate)
    found = replace(found, time_reference=start, ixml=ixml, marks=tuple(points))
    return replace(found, names=labels if any(labels) else ())


def _sync_points(root: ElementTree.Element, rate: int, start: float) -> Iterator[Mark]:
    """The marks of a file that begins `start` seconds after midnight."""
    for point in root.iterfind("SYNC_POINT_LIST/SYNC_POINT"):
        part = {leaf.tag.removeprefix("SYNC_POINT_"): (leaf.text or "").strip() for leaf in point}
        if (sample := _count(part.get("LOW"), part.get("HIGH"))) is not None:
            yield Mark(
                sample / rate - start * (part.get("TYPE") == "ABSOLUTE"),
                (_count(part.get("EVENT_DURATION")) or 0) / rate,
                part.get("COMMENT") or part.get("FUNCTION", ""),
            )


def _ixml(metadata: Metadata, rate: int, bits: int) -> bytes:
    root = ElementTree.Element("BWFXML")

    def add(parent: ElementTree.Element, path: str, value: object) -> None:
        group, _, name = path.rpartition("/")
        if group:
            known = parent.find(group)
            parent = ElementTree.SubElement(parent, group) if known is None else known
        ElementTree.SubElement(parent, name).text = _NOT_XML.sub("", str(value))

    stamp = metadata.time_reference
    own = (rate, bits) if stamp is None else (rate, bits, rate, *divmod(stamp, 2**32))
    fields = {"IXML_VERSION": "1.61", **metadata.ixml, **dict(zip(_OWN, own, strict=False))}
    for path, value in fields.items():
        add(root, path, value)
    if any(metadata.names):
        add(root, "TRACK_LIST/TRACK_COUNT", len(metadata.names))
        for number, name in enumerate(metadata.names, 1):
            track = ElementTree.SubElement(root[-1], "TRACK")
            add(track, "CHANNEL_INDEX", number)
            add(track, "INTERLEAVE_INDEX", number)
            add(track, "NAME", name)
    body = ElementTree.tostring(root, "UTF-8", xml_declaration=True)
    return body + b"\n" * (len(body) % 2)  # some readers forget the pad byte
