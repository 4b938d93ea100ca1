"""What all parts of the page share: its style, safe text, and the time axis."""

import math
import os
from html import escape
from pathlib import Path
from urllib.parse import quote

import numpy as np

from scasep._players import clock
from scasep._shared import printable
from scasep.plot import source_colour

_TIME_STEPS = (0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800)
DOUBT = "#9a6a00"
STYLE = """
*{box-sizing:border-box}
body{max-width:52rem;margin:0 auto;padding:1.25rem .6rem;background:#f2f4f7;color:#1d2430;
font:1rem/1.45 system-ui,sans-serif;overflow-wrap:anywhere;-webkit-text-size-adjust:100%}
header,footer{padding:0 .75rem}
h1{margin:0;font-size:1.6rem;line-height:1.2}
h2{margin:0;font-size:1.1rem}
p{margin:.35rem 0}
a{color:#1a5aa0}
section{margin:.8rem 0;padding:.75rem;border:1px solid #dce0e7;border-radius:.6rem;background:#fff}
.warnings{border-color:#e0ac3c;background:#fff6df}
.warnings ul{margin:.3rem 0 0;padding-left:1.2rem}
.small,footer,.line{color:#535d6d;font-size:.875rem}
.line{display:flex;flex-wrap:wrap;justify-content:space-between;gap:0 1rem}
.badge{display:inline-block;width:1.5rem;border-radius:50%;color:#fff;font:bold .85rem/1.5rem
system-ui,sans-serif;text-align:center;text-decoration:none}
picture img{display:block;width:100%;margin:.4rem 0}
table{width:100%;margin-top:.5rem;border-collapse:collapse;font-size:.875rem}
th,td{padding:.35rem .3rem;border-top:1px solid #e7eaef;text-align:left}
th{border:0;color:#535d6d;font-weight:400}
tr>:first-child,tr>:last-child{width:1%;white-space:nowrap}
tr>:last-child{text-align:right}
.plot{position:relative;margin:.7rem 0 1.8rem 2.9rem;color:#535d6d;font-size:.75rem;line-height:1}
.plot img{display:block;width:100%;height:clamp(7.5rem,20vw,10rem)}
.plot span{position:absolute;white-space:nowrap}
.hz{right:100%;padding-right:.25rem;transform:translateY(50%)}
.time{top:100%;padding:.35rem 0 0 .15rem;border-left:1px solid}
.heard{top:-.45rem;min-width:4px;height:.3rem;background:#1a5aa0}
.scale{display:flex;align-items:center;gap:.5rem;white-space:nowrap}
.scale span{flex:0 1 12rem;height:.7rem}
.lane{position:relative;display:block;width:100%;height:1.75rem;margin:.2rem 0 .6rem;padding:0;
border:0;background:#f2f4f7}
button,label{cursor:pointer}
.lane svg{display:block;width:100%;height:100%;stroke:currentColor;stroke-width:2}
.lane.alone svg{--pale:#0006;mask:linear-gradient(90deg,var(--pale) var(--first),
#000 0 var(--last),var(--pale) 0)}
.lane:focus-visible{outline:2px solid #1a5aa0;outline-offset:4px}
.chosen::after{content:"";position:absolute;inset:0 calc(100% - var(--end)) 0 var(--start);
min-width:2px;outline:2px solid #1d2430;outline-offset:1px}
.playing::after{background:linear-gradient(90deg,#0007 var(--played),#0000 0)}
.missing{padding:.4rem .6rem;border-radius:.3rem;background:#fff6df}
.who{display:flex;align-items:baseline;gap:.4rem;font-size:.875rem}
.who>:not(bdi){flex:none}
.differs+.lane{height:1rem;background:#fff6df}
.who:not(.differs)>:last-child{margin-left:auto;color:#535d6d}
.axis{margin:-.6rem 0 1.6rem}
.controls:not([hidden]){display:flex;flex-wrap:wrap;align-items:center;gap:.3rem 1rem;
margin:-.4rem 0 .8rem;padding:.5rem .75rem;border:1px solid #dce0e7;border-radius:.6rem;
background:#fff}
.controls.used{position:sticky;top:0;bottom:0;z-index:2;box-shadow:0 0 .6rem #1d243033}
.controls span{display:flex;gap:.3rem;white-space:nowrap}
.controls button{min-width:2.2rem;height:2.2rem;padding:0;font:inherit}
.controls .play{width:3.2rem}
.controls label{padding:.3rem 0}
.said{flex:1 1 18rem;margin:0;color:#1d2430}
.said:empty{flex-basis:0}
@media(min-width:40rem){section{padding:1rem 1.25rem}header,footer{padding:0 1.25rem}}
"""


def text(words: str) -> str:
    """Anybody's words, as text that is safe in an element or an attribute."""
    return escape(printable(words))


def link(file: Path) -> str:
    """The address of a file beside the page."""
    return quote(os.fsencode(file.name), safe="")


def card_of(source: int | None) -> str:
    """The id of a source's card, or of the mixture's."""
    return "mixture" if source is None else f"source-{source + 1}"


def badge(source: int) -> str:
    """A source's number in its colour, which links to its card."""
    return (
        f'<a class="badge" style="background:{source_colour(source)}" '
        f'href="#{card_of(source)}">{source + 1}</a>'
    )


def time_axis(seconds: float) -> str:
    """The marks under a ``.plot`` that is `seconds` long."""
    step = next((s for s in _TIME_STEPS if 5 * s >= seconds), 3600 * math.ceil(seconds / 18_000))
    return "".join(
        f'<span class="time" style="left:{time / seconds:.1%}">'
        f"{f'{time:g} s' if seconds < 60 else clock(time)}</span>"
        for time in np.arange(0, 0.86 * seconds, step)
    )
