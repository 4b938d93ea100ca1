"""The picture of where the sound comes from, with the words that explain it."""

import io

from scasep._players import data_url
from scasep._shared import plural
from scasep.diarize import Likeness
from scasep.plot import Curve, draw_evidence

_INK = "#1d2430"
_VOTES = (
    "Each peak is a place that sound came from. A distinct peak with no number is a missed "
    "source; a number with no peak is one too many."
)
_COEFFICIENTS = (
    "Each large coefficient votes for its direction. A source that is often active alone makes a "
    "peak, which should have a number. One that is faint, or seldom alone, may have no peak."
)
_LIKENESS = (
    "The talk is sorted into poses, and each is compared with every other by its delays, levels "
    "and echoes. Dark means the same place. Somebody who sits has one dark square, on the "
    "diagonal. A square that falls into parts holds several places, which were joined by their "
    "voice: somebody who moved, or a missed person. Two sources that are as dark against each "
    "other as against themselves may be one."
)


def evidence_figure(evidence: Curve | Likeness, n_sources: int) -> str:
    """The picture, for narrow and for wide screens, and how to read it."""
    sources = plural(n_sources, "source")
    if isinstance(evidence, Likeness):
        alt = f"A table of how alike the places of {sources} are"
        guide = _LIKENESS
    else:
        alt = (
            f"Votes for the {evidence.kind} of the sound, with {sources} marked and "
            f"{plural(len(evidence.missed), 'clear peak')} unmarked"
        )
        guide = _COEFFICIENTS if evidence.are_coefficients else _VOTES
        guide += " Echoes make small bumps." * (evidence.kind == "delay")
        if len(evidence.missed):
            guide += " <b>A “?” stands on a clear peak that got no track.</b>"
    return (
        f'<picture><source media="(min-width:34rem)" srcset="{_picture(evidence, 6.6, 2.4)}">'
        f'<img alt="{alt}" src="{_picture(evidence, 3.3, 2.2)}"></picture>'
        f'<p class="small">{guide}</p>'
    )


def _picture(evidence: Curve | Likeness, width: float, height: float) -> str:
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    figure = Figure((width, height), dpi=240, facecolor="white", layout="constrained")
    ax = figure.add_subplot(facecolor="white")
    draw_evidence(ax, evidence)
    ax.grid(False)
    ax.tick_params(colors=_INK, labelsize=9.5)
    ax.spines["bottom"].set_color(_INK)
    for label in ax.xaxis.label, ax.yaxis.label:
        label.set(color=_INK, fontsize=9.5)
    file = io.BytesIO()
    FigureCanvasAgg(figure).print_png(file, metadata={"Software": None})
    return data_url("image/png", file.getvalue())
