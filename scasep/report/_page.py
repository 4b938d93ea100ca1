"""One HTML page on which to see and hear a separation. It needs no network.

Its one script plays turns. Names and labels appear only in the page's text, never in a picture.
"""

import base64
import hashlib
import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from scasep._players import clock, finding
from scasep._shared import __version__, plural, require, writing
from scasep.audio import Readable, Recording
from scasep.labels import Turn, source_labels
from scasep.mixing import Mixing, places
from scasep.pipeline import Evidence, Options
from scasep.plot import COLOURS, RANGE_DB
from scasep.report._evidence import evidence_figure
from scasep.report._markup import STYLE, badge, card_of, link, text
from scasep.report._recording import write_recording
from scasep.report._script import SCRIPT
from scasep.report._timeline import controls, excerpt_lane, time_line
from scasep.report._tracks import Track, read_track, spectrogram
from scasep.turns import Difference

_POLICY = (
    "default-src 'none'; img-src data:; media-src data: file: 'self'; style-src 'unsafe-inline'; "
    f"script-src 'sha256-{base64.b64encode(hashlib.sha256(SCRIPT.encode()).digest()).decode()}'"
)


def write_report(
    path: Path,
    *,
    title: str,
    mixture: Sequence[Path],
    tracks: Sequence[Path],
    evidence: Evidence,
    mixing: Mixing,
    levels_db: Sequence[float],
    notes: Sequence[str],
    warnings: Sequence[str],
    turns: Sequence[Turn] = (),
    differences: Sequence[Difference] = (),
    sound: Readable | None = None,
    options: Options | None = None,
) -> None:
    """Write the page for the files of `mixture`, and for the `tracks` that lie beside `path`.

    The `evidence` is drawn as it stands; only if it holds no search is one made, on its excerpt.
    `levels_db` are the sources' levels against the mixture. All words are given as plain text.
    With `turns` the page has a time line, and a copy of the recording is written beside it.
    It also shows the `differences` between what was given and what is heard.
    `sound` is the mixture, unless that is one whole file.
    `options` are those of the separation, unless they were the defaults.
    """
    require("plot")
    names = ["Mixture", *(f"Source {number}" for number in range(1, len(tracks) + 1))]
    files = [sound or Recording(mixture[0]), *map(Recording, tracks)]
    read = [read_track(file, name, len(names)) for file, name in zip(files, names, strict=True)]
    whole, *sources = read
    top = max(float(track.levels.max()) for track in read)
    rows = list(zip(places(mixing), map(_level, levels_db), strict=True))
    inputs = ", ".join(text(file.name) for file in mixture)
    playing = ""
    if turns:
        samples = round(whole.seconds * whole.sample_rate)
        copy = write_recording(path, files[0], samples, mixing, tracks)
        playing = time_line(turns, read, differences) + controls([copy, *tracks], read)
    parts = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width,initial-scale=1">',
        f"<title>{text(title)} · scasep</title>\n<style>{STYLE}</style>\n</head>\n<body>",
        _header(title, whole, mixing, notes),
        "<main>",
        _warnings(warnings),
        playing,
        _overview(evidence_figure(evidence, whole.sample_rate, mixing, options or Options()), rows),
        _card(card_of(None), "Mixture", "", spectrogram("Mixture", whole, top), whole, inputs),
    ]
    for index, label in enumerate(source_labels(turns, len(tracks))):
        name, track, file = names[index + 1], sources[index], tracks[index]
        heading = f"{name}: <bdi>{text(label)}</bdi>" if label else name
        about = "<span>{}</span><span>level {}</span>".format(*rows[index])
        pictures = spectrogram(name, track, top) + excerpt_lane(turns, index, track)
        full = f'Full track: <a href="{link(file)}">{text(file.name)}</a>'
        parts.append(_card(card_of(index), heading, about, pictures, track, full))
    script = f"<script>{SCRIPT}</script>" if turns else ""
    parts += ["</main>", _footer(), script, "</body>\n</html>\n"]
    with writing(path):
        path.write_bytes("\n".join(filter(None, parts)).encode())


def _header(title: str, whole: Track, mixing: Mixing, notes: Sequence[str]) -> str:
    facts = [
        f"{whole.seconds:.1f} s" if whole.seconds < 60 else clock(whole.seconds),
        plural(mixing.n_channels, "channel"),
        f"{whole.sample_rate / 1000:g} kHz",
    ]
    small = "".join(f'<p class="small">{text(line)}</p>' for line in [" · ".join(facts), *notes])
    return f"<header><h1>{text(title)}</h1><p>Separated {finding(mixing)}.</p>{small}</header>"


def _level(level_db: float) -> str:
    return f"{level_db:z.1f}&nbsp;dB".replace("-", "−") if math.isfinite(level_db) else "silent"


def _warnings(warnings: Sequence[str]) -> str:
    if not warnings:
        return ""
    items = "".join(f"<li>{text(warning)}</li>" for warning in warnings)
    heading = "Warning" if len(warnings) == 1 else "Warnings"
    return f'<section class="warnings"><h2>{heading}</h2><ul>{items}</ul></section>'


def _overview(figure: str, rows: list[tuple[str, str]]) -> str:
    table = "".join(
        f"<tr><td>{badge(index)}</td><td>{place}</td><td>{level}</td></tr>"
        for index, (place, level) in enumerate(rows)
    )
    return (
        f"<section><h2>Where the sources are</h2>{figure}"
        f"<table><tr><th>No.</th><th>Place</th><th>Level</th></tr>{table}</table></section>"
    )


def _card(anchor: str, heading: str, about: str, pictures: str, track: Track, files: str) -> str:
    return (
        f'<section id="{anchor}"><h2>{heading}</h2><div class="line">{about}</div>\n'
        f"{pictures}\n{track.player}\n"
        f'<p class="line"><span>{files}</span><span>{track.excerpt}</span></p></section>'
    )


def _footer() -> str:
    from matplotlib import colormaps
    from matplotlib.colors import to_hex

    stops = ",".join(to_hex(colour) for colour in colormaps[COLOURS](np.linspace(0, 1, 9)))
    return (
        f'<footer><p class="scale">−{RANGE_DB:g} dB'
        f'<span style="background:linear-gradient(90deg,{stops})"></span>loudest</p>'
        "<p>All spectrograms share this scale, and a bar above one shows its excerpt. Levels are "
        "against the mixture. The players hold compressed previews, each turned to the same peak; "
        f"the full tracks are untouched.</p><p>Made by scasep {__version__}.</p></footer>"
    )
