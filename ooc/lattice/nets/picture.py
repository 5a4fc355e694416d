"""What the picture of a net shows, and where. Both the figure and a notebook's picture draw from this."""

from collections import Counter
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import NDArray

from ooc.lattice.cells.layout import balanced_positions, natural_down
from ooc.lattice.nets.net import Net, centred

Points = NDArray[np.float64]

MOST_NUMBERED = 256  # sites of a cell whose numbers are still legible

_MOST_DRAWN = 40_000  # edges, over all copies of the cell
_MOST_BENT = 2048  # edges of a cell; to test them against all sites takes time by the square
# Okabe and Ito's colours, which the colour-blind can tell apart. The first serves where there are no classes.
_COLOURS = ("#0072b2", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#d55e00")


@dataclass(frozen=True)
class Picture:
    """All points are Cartesian, with y running down the page."""

    low: Points  # the corners of the view
    high: Points
    outline: Points  # of the cell: the origin, across, across and down, down
    sites: Points
    curves: Points  # for each edge its start, a control point and its end
    copies: Points  # the translations that come into view
    far_ends: list[tuple[int, Points]]  # sites of other cells that the listed edges lead to
    site_colours: list[str]
    edge_colours: list[str]
    site_legend: dict[str, str]  # the colour of each class; empty if there are none, or too many
    edge_legend: dict[str, str]

    def edge_length(self) -> float:
        """Return the length of a typical edge, as a share of the view's longer side."""
        lengths = np.linalg.norm(self.curves[:, 0] - self.curves[:, 2], axis=1)
        return float(np.median(lengths) / max(self.high - self.low))


def picture_of(net: Net) -> Picture:
    """Lay out a connected net: its cell, and enough copies round it to show the pattern."""
    basis, places = _geometry(net)
    ends = np.array(net.cell.edges)
    fractions = places[ends[:, :, 0]] + ends[:, :, 1:]
    sites = places @ basis
    edges = fractions @ basis
    outline = np.array([(0, 0), (1, 0), (1, 1), (0, 1)]) @ basis

    shown = np.concatenate([outline, sites, *edges])
    margin = (0.9 if len(sites) < 5 else 0.5) * np.sqrt(abs(np.linalg.det(basis)))
    low = shown.min(axis=0) - margin
    high = shown.max(axis=0) + margin
    copies = _copies(low, high, basis, fractions)
    obstacles = np.concatenate(sites + copies[:, None]) if len(edges) <= _MOST_BENT else sites[:0]
    far = sorted({end for edge in net.cell.edges for end in edge if end.across or end.down})
    site_legend = _legend(net.site_classes)
    edge_legend = _legend(net.edge_classes)
    return Picture(
        low=low,
        high=high,
        outline=outline,
        sites=sites,
        curves=np.array([_curve(edge, obstacles) for edge in edges]),
        copies=copies,
        far_ends=[(site, (places[site] + (across, down)) @ basis) for site, across, down in far],
        site_colours=[site_legend.get(name, _COLOURS[0]) for name in net.site_classes or [""] * len(sites)],
        edge_colours=[edge_legend.get(name, _COLOURS[0]) for name in net.edge_classes or [""] * len(edges)],
        site_legend=site_legend,
        edge_legend=edge_legend,
    )


def _legend(classes: tuple[str, ...] | None) -> dict[str, str]:
    names = list(dict.fromkeys(classes or ()))
    return dict(zip(names, _COLOURS, strict=False)) if len(names) <= len(_COLOURS) else {}


def _geometry(net: Net) -> tuple[Points, Points]:
    """Return the basis, and the sites in fractions of it. What the net lacks is made up from its edges."""
    balanced = balanced_positions(net.cell)
    basis = np.array(net.basis or [(1, 0), natural_down(net.cell, balanced)], float)
    places = np.array(net.positions or centred([(float(x), float(y)) for x, y in balanced]))
    # A dangling site would lie on its neighbour, and one side of a thick sheet on the other.
    taken: Counter[tuple[float, ...]] = Counter()
    for site, spot in enumerate(map(tuple, np.rint(places * 1e6) % 1e6)):
        if earlier := taken[spot]:
            turn = np.array([np.cos(2.4 * earlier), np.sin(2.4 * earlier)])
            places[site] += min(0.2, 0.5 / np.sqrt(len(places))) * np.sqrt(earlier) * turn
        taken[spot] += 1
    return basis, places


def _copies(low: Points, high: Points, basis: Points, edges: Points) -> Points:
    """Return the translations that may bring an edge into view, but not so many that drawing is slow."""
    view = np.array(list(product(*zip(low, high, strict=True)))) @ np.linalg.inv(basis)
    most = min(12, int(np.sqrt(_MOST_DRAWN / len(edges)) / 2))
    first = np.ceil(view.min(axis=0) - edges.max(axis=(0, 1))).clip(-most, 0).astype(int)
    last = np.floor(view.max(axis=0) - edges.min(axis=(0, 1))).clip(0, most).astype(int)
    return np.asarray(list(product(*map(range, first, last + 1))) @ basis)


def _curve(edge: Points, sites: Points) -> Points:
    """Return an edge's ends and control point. It bends if it would run over a site that it does not join."""
    step = edge[1] - edge[0]
    normal = np.array([step[1], -step[0]])
    square = step @ step
    along = (sites - edge[0]) @ step
    beside = (sites - edge[0]) @ normal
    covered = (along > 0.02 * square) & (along < 0.98 * square) & (abs(beside) < 0.02 * square)
    bend = 0.25 if covered.any() else 0.0
    return np.array([edge[0], edge.mean(axis=0) + bend * normal, edge[1]])
