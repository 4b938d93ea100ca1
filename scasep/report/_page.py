"""One HTML page on which to see and hear a separation. It needs no network.

Its one script, ``turns.js``, plays turns. Names and labels appear only in the page's text,
never in a picture.
"""

import base64
import hashlib
from collections.abc import Sequence
from importlib import resources
from pathlib import Path

import numpy as np

from scasep._players import clock, finding, in_stereo
from scasep._shared import FORMATS, __version__, limits, plural, writing
from scasep.align import Signal
from scasep.audio import Recording, Track, track_rate, write_tracks
from scasep.diarize import Likeness
from scasep.errors import InputError
from scasep.labels import Turn, source_labels
from scasep.mixing import Mixing, places
from scasep.plot import COLOURS, RANGE_DB, Curve
from scasep.report._evidence import evidence_figure
from scasep.report._markup import badge, card_of, link, text
from scasep.report._timeline import controls, excerpt_lane, time_line
from scasep.report._tracks import Preview, read_track, spectrogram
from scasep.turns import Difference

_POLICY = (
    "default-src 'none'; img-src data:; media-src data: file: 'self'; style-src 'unsafe-inline'; "
    "script-src 'sha256-{}'"
)


def write_report(
    path: Path,
    *,
    title: str,
    mixture: Signal,
    samples: int,
    tracks: Sequence[Path],
    mixing: Mixing,
    evidence: Curve | Likeness,
    levels_db: Sequence[float],
    notes: Sequence[str],
    warnings: Sequence[str],
    turns: Sequence[Turn] = (),
    differences: Sequence[Difference] = (),
) -> None:
    """Write the page for a `mixture` of so many `samples`, whose `tracks` lie beside `path`.

    `levels_db` are the sources' levels against the mixture. All words are given as plain text.
    With `turns` the page has a time line, and a copy of the recording is written beside it.
    It also shows the `differences` between what was given and what is heard.
    """
    signals = {"Mixture": mixture}
    for number, stored in enumerate(map(Recording, tracks), 1):
        signals[f"Source {number}"] = Signal(stored.blocks, stored.channels, stored.sample_rate)
    seconds = samples / mixture.sample_rate
    read = [read_track(name, signal, seconds, len(signals)) for name, signal in signals.items()]
    whole, *sources = read
    top = max(float(track.levels.max()) for track in read)
    rows = list(zip(places(mixing), map(_level, levels_db), strict=True))
    playing = ""
    if turns:
        copy = _write_copy(path, mixture, samples, mixing, is_lossy=tracks[0].suffix == ".mp3")
        playing = time_line(turns, read, differences) + controls([copy, *tracks], read)
    style = resources.files(__package__).joinpath("page.css").read_text("utf-8")
    script = resources.files(__package__).joinpath("turns.js").read_text("utf-8")
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    parts = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY.format(digest)}">',
        '<meta name="viewport" content="width=device-width,initial-scale=1">',
        f"<title>{text(title)} · scasep</title>\n<style>{style}</style>\n</head>\n<body>",
        _header(title, whole, mixing, notes),
        "<main>",
        _warnings(warnings),
        playing,
        _overview(evidence_figure(evidence, mixing.n_sources), rows),
        _card(card_of(None), "Mixture", "", spectrogram("Mixture", whole, top), whole, text(title)),
    ]
    labels = source_labels(turns, len(tracks))
    for index, (label, track, file) in enumerate(zip(labels, sources, tracks, strict=True)):
        name = f"Source {index + 1}"
        heading = f"{name}: <bdi>{text(label)}</bdi>" if label else name
        about = "<span>{}</span><span>level {}</span>".format(*rows[index])
        pictures = spectrogram(name, track, top) + excerpt_lane(turns, index, track)
        full = f'Full track: <a href="{link(file)}">{text(file.name)}</a>'
        parts.append(_card(card_of(index), heading, about, pictures, track, full))
    parts += [
        "</main>",
        _footer(),
        f"<script>{script}</script>" * bool(turns),
        "</body>\n</html>\n",
    ]
    with writing(path.name):
        path.write_bytes("\n".join(filter(None, parts)).encode())


def _write_copy(page: Path, mixture: Signal, samples: int, mixing: Mixing, is_lossy: bool) -> Path:
    """The channels that `mixing` uses, as two at most, for a browser to play beside the tracks.

    The input itself will not do. It may be a pipe, a video, several files or a few of many
    channels, its time line may differ, and a link to it would tell where the user keeps it.
    """
    format = FORMATS["mp3" if is_lossy else "flac"]
    try:
        track_rate(format, mixture.sample_rate, 1)
    except InputError:
        format = FORMATS["mp3"]
    used = np.flatnonzero(mixing.gains.any(axis=1))
    copy = Track(page.with_suffix(f".{format.suffix}"), min(len(used), 2))
    blocks = ([in_stereo(block[used])] for block in mixture.read(mixture.sample_rate))
    write_tracks([copy], blocks, mixture.sample_rate, samples, format)
    return copy.path


def _header(title: str, whole: Preview, mixing: Mixing, notes: Sequence[str]) -> str:
    facts = [
        f"{whole.seconds:.1f} s" if whole.seconds < 60 else clock(whole.seconds),
        plural(mixing.n_channels, "channel"),
        f"{whole.sample_rate / 1000:g} kHz",
    ]
    small = "".join(f'<p class="small">{text(line)}</p>' for line in [" · ".join(facts), *notes])
    return f"<header><h1>{text(title)}</h1><p>Separated {finding(mixing)}.</p>{small}</header>"


def _level(level_db: float) -> str:
    is_heard = level_db > limits.SILENT_DB
    return f"{level_db:z.1f}&nbsp;dB".replace("-", "−") if is_heard else "silent"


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


def _card(anchor: str, heading: str, about: str, pictures: str, track: Preview, files: str) -> str:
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
