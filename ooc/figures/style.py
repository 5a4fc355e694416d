"""One look for all figures: a journal's column, serif type, and colours that survive colour blindness."""

from contextlib import AbstractContextManager

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

BLUE, ORANGE, GREEN, PURPLE, GREY = "#0072b2", "#d55e00", "#009e73", "#aa4499", "#666666"
MARKERS = "os^Dv<>ph"

SYMBOLS = {
    "p_med": r"p_\mathrm{med}",
    "p_cell": r"p_\mathrm{cell}",
    "p_star": r"p_\star",
    "p_pol": r"p_\mathrm{pol}",
}
COLOURS = dict(zip(SYMBOLS, (BLUE, ORANGE, GREEN, PURPLE), strict=True))


def applied() -> AbstractContextManager[None]:
    return matplotlib.rc_context(
        {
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
    )


def panels(rows: int = 1, columns: int = 1) -> tuple[Figure, list[Axes]]:
    size = (5.0, 3.6) if columns == 1 else (7.4, 0.7 + 2.5 * rows)
    figure = Figure(figsize=size, layout="constrained")
    return figure, [figure.add_subplot(rows, columns, index + 1) for index in range(rows * columns)]


def shades(count: int) -> list[tuple[float, float, float, float]]:
    """Colours in order, from light for the smallest lattice to dark for the largest."""
    return [matplotlib.colormaps["viridis"](0.85 * (count - 1 - i) / count) for i in range(count)]
