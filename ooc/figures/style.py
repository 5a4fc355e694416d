"""One look for all figures: a journal's column, serif type, and colours that survive colour blindness."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import cycle
from typing import Any

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

BLUE = "#0072b2"
ORANGE = "#d55e00"
GREEN = "#009e73"
PURPLE = "#aa4499"
GREY = "#666666"
PALETTE = (BLUE, ORANGE, GREEN, PURPLE, "#e69f00", "#56b4e9", "#332288")
MARKERS = "os^Dv<>ph"

SYMBOLS = {
    "p_med": r"p_\mathrm{med}",
    "p_cell": r"p_\mathrm{cell}",
    "p_star": r"p_\star",
    "p_pol": r"p_\mathrm{pol}",
}
COLOURS = dict(zip(SYMBOLS, (BLUE, ORANGE, GREEN, PURPLE), strict=True))

_LONGEST_NAME = 40  # characters of a user's text in a figure


_SETTINGS: Any = {
    "font.family": "STIXGeneral",
    "font.size": 11,
    "mathtext.fontset": "stix",
    "text.usetex": False,
    "axes.titlesize": 11,
    "axes.formatter.useoffset": False,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.top": True,
    "ytick.right": True,
    "lines.linewidth": 1.1,
    "lines.markersize": 4,
    "legend.frameon": False,
    "legend.fontsize": 10,
    "savefig.dpi": 200,
    "pdf.fonttype": 42,  # journals turn down Type 3 fonts
}
_SETTINGS_LOCK = threading.RLock()


@contextmanager
def applied() -> Iterator[None]:
    """Use this look for the figures that are drawn and saved inside a `with` block.

    The settings of matplotlib belong to the whole process, so only one thread is let in at a time.
    """
    with _SETTINGS_LOCK, matplotlib.rc_context(_SETTINGS):
        yield


def panels(rows: int = 1, columns: int = 1) -> tuple[Figure, list[Axes]]:
    """Make a figure with a grid of empty panels, which are listed row by row."""
    size = (5.0, 3.6) if columns == 1 else (7.4, 0.7 + 2.5 * rows)
    figure = Figure(figsize=size, layout="constrained")
    return figure, [figure.add_subplot(rows, columns, index + 1) for index in range(rows * columns)]


def shades(count: int) -> list[tuple[float, float, float, float]]:
    """Give colours in order, from light for the smallest lattice to dark for the largest."""
    return [matplotlib.colormaps["viridis"](0.85 * (count - 1 - i) / count) for i in range(count)]


def colours_and_markers() -> Iterator[tuple[str, str]]:
    """Give a different pair to each of many curves."""
    return zip(cycle(PALETTE), cycle(MARKERS))


def guide(axes: Axes, height: float, label: str | None = None) -> None:
    """Draw a faint horizontal line."""
    axes.axhline(height, color=GREY, linewidth=0.6, linestyle=":", label=label)


def plain_log_ticks(axes: Axes, candidates: Sequence[float]) -> None:
    """Label a short logarithmic x axis with those plain numbers that are on it."""
    low, high = axes.get_xlim()
    if high < 100:
        ticks = [tick for tick in candidates if low <= tick <= high]
        axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
        axes.xaxis.set_minor_formatter(NullFormatter())


def literal(text: str) -> str:
    """Make a user's text safe for a label: one short line, in which nothing is taken for a formula."""
    line = "".join(character if character.isprintable() else " " for character in text)
    if len(line) > _LONGEST_NAME:
        line = "…" + line[1 - _LONGEST_NAME :]
    return line.replace("$", r"\$")


def named_legend(axes: Axes, handles: Sequence[Artist], labels: Sequence[str], place: Any = "best") -> None:
    """Add a legend that shows every label, even one that matplotlib would hide for its leading underscore."""
    legend = axes.legend(handles, ["?"] * len(labels), loc=place, ncols=1 + len(labels) // 13)
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)
