"""The figure of a lattice, with its cell."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch, Polygon
from matplotlib.path import Path

from ooc.figures.style import GREY, ORANGE
from ooc.lattice.nets.net import Net
from ooc.lattice.nets.picture import MOST_NUMBERED, Picture, Points, picture_of

_INCHES = 5.0
_PALE = "#bbbbbb"


def draw(net: Net) -> Figure:
    """Draw a net, with down running down the page as in the sweep.

    The sites and edges that its cell lists stand out, in the colours of their classes.
    """
    picture = picture_of(net)
    (left, top), (right, bottom) = picture.low, picture.high
    width, height = _INCHES * (picture.high - picture.low) / max(picture.high - picture.low)
    figure = Figure(figsize=(max(width, 3.0), height + 0.4), layout="constrained")
    axes = figure.add_subplot(aspect="equal", xlim=(left, right), ylim=(bottom, top))
    axes.set_axis_off()
    axes.set_title(net.name, parse_math=False)
    _draw_cell(axes, picture)
    _draw_edges(axes, picture)
    _draw_sites(axes, picture)
    _draw_legend(figure, picture)
    return figure


def _draw_cell(axes: Axes, picture: Picture) -> None:
    axes.add_patch(
        Polygon(picture.outline, facecolor="#fdf0e4", edgecolor=ORANGE, linewidth=0.7, linestyle="--")
    )
    for word, vector in ("across", picture.outline[1]), ("down", picture.outline[3]):
        axes.annotate("", vector, (0, 0), arrowprops={"arrowstyle": "-|>", "color": ORANGE}, zorder=1)
        beyond = vector / np.linalg.norm(vector) * (18, -7)
        axes.annotate(
            word, vector, beyond, textcoords="offset points", ha="center", va="center", color=ORANGE
        )


def _draw_edges(axes: Axes, picture: Picture) -> None:
    everywhere = np.concatenate([picture.curves + copy for copy in picture.copies])
    # `add_patch` would walk along every curve to widen the view, which is set already.
    axes.add_artist(PathPatch(_path(everywhere), fill=False, edgecolor=_PALE, linewidth=0.8))
    for colour in dict.fromkeys(picture.edge_colours):
        curves = picture.curves[np.array(picture.edge_colours) == colour]
        axes.add_artist(PathPatch(_path(curves), fill=False, edgecolor=colour, linewidth=2))


def _draw_sites(axes: Axes, picture: Picture) -> None:
    numbered = len(picture.sites) <= MOST_NUMBERED
    size = float(np.clip(0.45 * 72 * _INCHES * picture.edge_length(), 6 if numbered else 1, 15))
    everywhere = np.concatenate(picture.sites + picture.copies[:, None])
    axes.plot(*everywhere.T, "o", color=_PALE, markersize=0.4 * size)
    sites = [site for site, _ in picture.far_ends] + list(range(len(picture.sites)))
    x, y = np.array([*(place for _, place in picture.far_ends), *picture.sites]).T
    faces = ["white"] * len(picture.far_ends) + picture.site_colours
    rims = [picture.site_colours[site] for site in sites]
    axes.scatter(x, y, s=size**2, c=faces, edgecolors=rims, linewidths=1, zorder=2.5)
    for index, site in enumerate(sites if numbered else []):
        ink = GREY if faces[index] == "white" else "white"
        axes.text(
            x[index], y[index], str(site), color=ink, size=0.68 * size, ha="center", va="center_baseline"
        )


def _draw_legend(figure: Figure, picture: Picture) -> None:
    handles = [
        Line2D([], [], color=colour, marker="o", linestyle="") for colour in picture.site_legend.values()
    ]
    handles += [Line2D([], [], color=colour, linewidth=2) for colour in picture.edge_legend.values()]
    if handles:
        legend = figure.legend(handles, ["class"] * len(handles), loc="outside lower center", ncols=4)
        # Names are set afterwards, since a legend would skip one that starts with _ and typeset one with $.
        for text, name in zip(legend.get_texts(), [*picture.site_legend, *picture.edge_legend], strict=True):
            text.set(text=name, parse_math=False)


def _path(curves: Points) -> Path:
    return Path(curves.reshape(-1, 2), [Path.MOVETO, Path.CURVE3, Path.CURVE3] * len(curves))
