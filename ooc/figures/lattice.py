"""The picture of a lattice, with its cell."""

from itertools import product

import numpy as np
from matplotlib.collections import PatchCollection
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch, Polygon
from matplotlib.path import Path
from numpy.typing import NDArray

from ooc.figures.style import BLUE, GREY, ORANGE
from ooc.formats.lattices.loading import Lattice
from ooc.lattice.cells.layout import balanced_positions, natural_down

Points = NDArray[np.float64]

_INCHES = 5.0
_PALE = "#bbbbbb"


def draw(lattice: Lattice) -> Figure:
    """The sites and edges that the file lists stand out. Down is down on the page, as in the sweep."""
    basis, places = _geometry(lattice)
    ends = np.array(lattice.cell.edges)
    fractions = places[ends[:, :, 0]] + ends[:, :, 1:]
    sites, edges = places @ basis, fractions @ basis
    outline = np.array([(0, 0), (1, 0), (1, 1), (0, 1)]) @ basis

    shown = np.concatenate([outline, sites, *edges])
    margin = (0.9 if len(sites) < 5 else 0.5) * np.sqrt(abs(np.linalg.det(basis)))
    low, high = shown.min(axis=0) - margin, shown.max(axis=0) + margin
    width, height = _INCHES * (high - low) / max(high - low)
    figure = Figure(figsize=(max(width, 3.0), height + 0.4), layout="constrained")
    axes = figure.add_subplot(aspect="equal", xlim=(low[0], high[0]), ylim=(high[1], low[1]))
    axes.set_axis_off()
    axes.set_title(lattice.name, parse_math=False)

    copies = _copies(low, high, basis, fractions)
    curves = [_curve(edge, np.concatenate(sites + copies[:, None])) for edge in edges]
    everywhere = [PathPatch(_path(np.array([curve + copy for copy in copies]))) for curve in curves]
    axes.add_patch(Polygon(outline, facecolor="#fdf0e4", edgecolor=ORANGE, linewidth=0.7, linestyle="--"))
    axes.add_collection(PatchCollection(everywhere, facecolor="none", edgecolor=_PALE, linewidth=0.8))
    axes.add_patch(PathPatch(_path(np.array(curves)), fill=False, edgecolor=BLUE, linewidth=2))

    typical = np.median(np.linalg.norm(edges[:, 0] - edges[:, 1], axis=1)) * 72 * _INCHES / max(high - low)
    size = float(np.clip(0.45 * typical, 6, 15))
    axes.plot(*np.concatenate(sites + copies[:, None]).T, "o", color=_PALE, markersize=0.4 * size)
    for site, across, down in sorted({end for edge in lattice.cell.edges for end in edge if any(end[1:])}):
        _number(figure, site, (places[site] + (across, down)) @ basis, size, "white", GREY)
    for site, place in enumerate(sites):
        _number(figure, site, place, size, BLUE, "white")

    for word, vector in zip(("across", "down"), basis, strict=True):
        axes.annotate("", vector, (0, 0), arrowprops={"arrowstyle": "-|>", "color": ORANGE}, zorder=1)
        beyond = vector / np.linalg.norm(vector) * (18, -7)
        axes.annotate(
            word, vector, beyond, textcoords="offset points", ha="center", va="center", color=ORANGE
        )
    return figure


def _geometry(lattice: Lattice) -> tuple[Points, Points]:
    """The basis, and the sites in fractions of it. What the file leaves out is made up from the edges."""
    balanced = balanced_positions(lattice.cell)
    basis = np.array(lattice.basis or [(1, 0), natural_down(lattice.cell, balanced)], float)
    if lattice.positions:
        return basis, np.array(lattice.positions)
    places = np.array(balanced, float)
    places += 0.5 - (places.min(axis=0) + places.max(axis=0)) / 2
    spots = [tuple(spot) for spot in np.rint(places * 1e6) % 1e6]
    for site, spot in enumerate(spots):
        if earlier := spots[:site].count(spot):  # as a dangling site would lie on its neighbour
            places[site] += 0.2 * np.sqrt(earlier) * np.array([np.cos(2.4 * earlier), np.sin(2.4 * earlier)])
    return basis, places


def _copies(low: Points, high: Points, basis: Points, edges: Points) -> Points:
    """The translations that may bring an edge into view: at most 25 each way, however slanted the cell."""
    view = np.array(list(product(*zip(low, high, strict=True)))) @ np.linalg.inv(basis)
    first = np.ceil(view.min(axis=0) - edges.max(axis=(0, 1))).clip(-12, 0).astype(int)
    last = np.floor(view.max(axis=0) - edges.min(axis=(0, 1))).clip(0, 12).astype(int)
    return np.asarray(list(product(*map(range, first, last + 1))) @ basis)


def _curve(edge: Points, sites: Points) -> Points:
    """Start, control point and end. An edge bends if it would run over a site that it does not join."""
    step = edge[1] - edge[0]
    normal, square = np.array([step[1], -step[0]]), step @ step
    along, beside = (sites - edge[0]) @ step, (sites - edge[0]) @ normal
    covered = (along > 0.02 * square) & (along < 0.98 * square) & (abs(beside) < 0.02 * square)
    return np.array([edge[0], edge.mean(axis=0) + 0.25 * normal * covered.any(), edge[1]])


def _path(curves: Points) -> Path:
    return Path(curves.reshape(-1, 2), [Path.MOVETO, Path.CURVE3, Path.CURVE3] * len(curves))


def _number(figure: Figure, site: int, place: Points, size: float, face: str, ink: str) -> None:
    (axes,) = figure.axes
    axes.plot(*place, "o", markersize=size, markerfacecolor=face, markeredgecolor=BLUE)
    axes.text(
        place[0], place[1], str(site), color=ink, fontsize=0.68 * size, ha="center", va="center_baseline"
    )
