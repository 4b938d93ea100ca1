"""The chunks of a WAV file that describe it: ``bext`` (EBU Tech 3285), ``iXML`` and ``LIST``."""

import re
import struct
from collections.abc import Iterable, Iterator
from dataclasses import replace
from xml.etree import ElementTree

from scasep.audio.metadata import Metadata, text_of

CHUNKS = (b"bext", b"iXML", b"LIST")
_DESCRIPTION, _ORIGIN, _BEXT = 256, 338, 602  # where those parts of the chunk end
_INFO = {
    **{"INAM": "title", "IART": "artist", "IPRD": "album", "ICMT": "comment", "ICRD": "date"},
    **{"IGNR": "genre", "ICOP": "copyright", "ITRK": "track", "ILNG": "language"},
    **{"ITCH": "encoded_by", "ISMP": "timecode", "ISFT": "encoder"},
}
# The iXML that is true of a track too. The rest names this very file, or its channels.
_FIELDS = ("PROJECT", "SCENE", "TAKE", "TAPE", "CIRCLED", "TAKE_TYPE", "UBITS", "NOTE")
_GROUPS = ("SPEED", "LOCATION")
_STAMP = "SPEED/TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_"
_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def parse(chunks: Iterable[tuple[bytes, bytes]], channels: int) -> tuple[Metadata, list[str]]:
    """Read (name, body) pairs. A damaged one gives a warning, and the others still count."""
    found, warnings = Metadata(), []
    for name, body in chunks:
        try:
            if name == b"bext":
                found = _with_bext(found, body)
            elif name == b"iXML":
                found = _with_ixml(found, body, channels)
            elif body.startswith(b"INFO"):
                found = replace(found, tags={**found.tags, **Metadata.of_tags(_info(body)).tags})
        except (ElementTree.ParseError, struct.error, ValueError):
            warnings.append(damaged(name))
    return found, warnings


def damaged(name: bytes) -> str:
    """The warning for a chunk that cannot be read."""
    return (
        f"the {name.decode()} metadata is damaged, so the tracks go without it; "
        "check their place and names in your editor"
    )


def chunks(metadata: Metadata) -> Iterator[tuple[bytes, bytes]]:
    """The (name, body) pairs to write."""
    if metadata.time_reference is not None:
        origin = metadata.origin.ljust(_ORIGIN, b"\0")
        yield b"bext", (origin + struct.pack("<QH", metadata.time_reference, 1)).ljust(_BEXT, b"\0")
    if metadata.ixml or any(metadata.names):
        yield b"iXML", _ixml(metadata)
    ids = {name: key for key, name in _INFO.items()}
    entries = b""
    for name, value in metadata.tags.items():
        key, text = ids.get(name, name.upper()), value.encode(errors="replace") + b"\0"
        if re.fullmatch("I[A-Z0-9]{3}", key):
            entries += struct.pack("<4sI", key.encode(), len(text)) + text + bytes(len(text) % 2)
    if entries:
        yield b"LIST", b"INFO" + entries


def _with_bext(found: Metadata, body: bytes) -> Metadata:
    (start,) = struct.unpack_from("<Q", body, _ORIGIN)
    # Field recorders list their channels' names here too, and an editor would give them to tracks.
    description = re.sub(rb"(?m)^\wTRK\d+=.*\n?", b"", body[:_DESCRIPTION].partition(b"\0")[0])
    origin = description.ljust(_DESCRIPTION, b"\0") + body[_DESCRIPTION:_ORIGIN]
    return replace(found, time_reference=start, origin=origin)


def _info(body: bytes) -> dict[str, str]:
    tags, position = {}, 4
    while any(body[position : position + 8]):
        key, size = struct.unpack_from("<4sI", body, position)
        position += 8 + size
        if position > len(body) or not key.isalnum():
            raise ValueError
        name = key.decode().replace("IPRT", "ITRK")
        tags[_INFO.get(name, name)] = text_of(body[position - size : position])
        position += size % 2 and not body[position : position + 1].isalpha()
    return tags


def _with_ixml(found: Metadata, body: bytes, channels: int) -> Metadata:
    text = _NOT_XML.sub("", text_of(body)).strip()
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
    start = found.time_reference
    high, low = ixml.get(_STAMP + "HI", "0"), ixml.get(_STAMP + "LO", "")
    if start is None and re.fullmatch("[0-9]{1,9} [0-9]{1,10}", f"{high} {low}"):
        start = (int(high) << 32) + int(low)
    return replace(found, time_reference=start, ixml=ixml, names=labels if any(labels) else ())


def _ixml(metadata: Metadata) -> bytes:
    root = ElementTree.Element("BWFXML")

    def add(parent: ElementTree.Element, path: str, value: object) -> None:
        group, _, name = path.rpartition("/")
        if group:
            known = parent.find(group)
            parent = ElementTree.SubElement(parent, group) if known is None else known
        ElementTree.SubElement(parent, name).text = _NOT_XML.sub("", str(value))

    for path, value in {"IXML_VERSION": "1.61", **metadata.ixml}.items():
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
