"""The figures of many thresholds: an atlas of lattices, and critical curves."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Annotation
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox

from ooc.figures.style import BLUE, GREY, ORANGE, colours_and_markers, literal, named_legend, panels
from ooc.formats.tables.thresholds import AtlasPoint, Curve

_COLOURS = {"site": BLUE, "bond": ORANGE}
_MOST_NAMED = 12  # in a larger atlas, only the landmarks are named
# The regular lattices, by their RCSR symbols and by their names.
_LANDMARKS = {"hcb", "sql", "hxl", "honeycomb", "square", "triangular"}
# Where a name may stand, in points from its dot. The falling cloud leaves most room on the left.
_NAME_OFFSETS = [(x, y) for y in (0, -6, 6, -12, 12, -18, 18) for x in (-5, 5)]


def atlas(points: Sequence[AtlasPoint]) -> Figure:
    """Draw p_c against the mean number of neighbours, in one panel for sites and one for bonds."""
    problems = [problem for problem in _COLOURS if any(point.problem == problem for point in points)]
    figure, grid = panels(columns=len(problems))
    figure.set_figheight(3.6)
    for problem, axes in zip(problems, grid, strict=True):
        _atlas_panel(axes, problem, [point for point in points if point.problem == problem])
    for axes in grid[1:]:
        axes.sharex(grid[0])
        axes.sharey(grid[0])
    grid[0].autoscale()
    grid[0].set_ylabel("$p_c$")
    figure.draw_without_rendering()  # which fixes the places on the page
    for axes in grid:
        _part_names(axes)
    return figure


def curves(found: Sequence[Curve]) -> Figure:
    """Draw each critical curve with its error bars. A point without a threshold leaves a gap."""
    figure, (axes,) = panels()
    handles = []
    for curve, (colour, marker) in zip(found, colours_and_markers(), strict=False):
        bars = axes.errorbar(
            [point.at for point in curve.points],
            [math.nan if point.p_c is None else point.p_c for point in curve.points],
            [point.error for point in curve.points],
            fmt=marker + "-",
            color=colour,
            markersize=3.5,
            linewidth=0.8,
            elinewidth=0.7,
        )
        handles.append(bars.lines[0])
    varied = _shared([curve.varied for curve in found])
    problem = _shared([curve.problem for curve in found])
    axes.set_xlabel(f"the probability of {literal(varied)}" if varied else "the probability that is varied")
    axes.set_ylabel(f"{literal(problem)} threshold $p_c$".strip())
    largest = max(point.error for curve in found for point in curve.points)
    if largest:
        axes.set_title(f"The largest error is {largest:.2g}", loc="right", color=GREY, fontsize="small")
    if gaps := sorted({point.at for curve in found for point in curve.points if point.p_c is None}):
        where = f"{gaps[0]:g}" if len(gaps) == 1 else f"{len(gaps)} of the values"
        axes.set_title(f"No threshold at {where}", loc="left", color=GREY, fontsize="small")
    named_legend(axes, handles, _curve_labels(found))
    return figure


def _atlas_panel(axes: Axes, problem: str, points: Sequence[AtlasPoint]) -> None:
    neighbours = [point.neighbours for point in points]
    few = len(points) <= _MOST_NAMED
    axes.errorbar(
        neighbours,
        [point.p_c for point in points],
        [point.error for point in points],
        fmt="o",
        color=_COLOURS[problem],
        markersize=4.5 if few else 3.5,
        markeredgewidth=0,
        alpha=1 if few else 0.55,
        elinewidth=0.7,
    )
    if problem == "bond" and 2 <= min(neighbours) < max(neighbours):
        z = np.linspace(min(neighbours), max(neighbours), 100)  # the old rule of thumb for plane lattices
        axes.plot(z, 2 / z, "--", color=GREY, linewidth=0.7, label="$2/z$")
        axes.legend(loc="upper right")
    for point in points:
        if few or point.lattice in _LANDMARKS:
            _name(axes, point)
    axes.set_title(f"{problem.capitalize()}s of {len(points)} lattice{'s' if len(points) > 1 else ''}")
    axes.set_xlabel("mean number of neighbours $z$")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.margins(x=0.13, y=0.07)


def _name(axes: Axes, point: AtlasPoint) -> None:
    """Ring a point and name it."""
    place = (point.neighbours, point.p_c)
    axes.plot(*place, "o", color="black", fillstyle="none", markersize=5, markeredgewidth=0.7)
    name = literal(point.lattice)
    axes.annotate(
        name, place, xytext=(0, 0), textcoords="offset points", va="center", size=9, in_layout=False
    )


def _part_names(axes: Axes) -> None:
    """Move each name to the first place beside its dot where it covers the fewest other names and dots."""
    names = [text for text in axes.texts if isinstance(text, Annotation)]
    dots = (axes.transData.transform(name.xy) for name in names)
    taken = [Bbox([dot, dot]).padded(3) for dot in dots]

    def moved(name: Annotation, offset: tuple[int, int]) -> Bbox:
        name.set_position(offset)
        name.set_horizontalalignment("right" if offset[0] < 0 else "left")
        return name.get_window_extent()

    def clashes(box: Bbox) -> int:
        outside = [corner for corner in box.get_points() if not axes.bbox.contains(*corner)]
        return len(outside) + box.count_overlaps(taken)

    for name in names:
        counts = [clashes(moved(name, offset)) for offset in _NAME_OFFSETS]
        taken.append(moved(name, _NAME_OFFSETS[counts.index(min(counts))]))


def _shared(words: Sequence[str]) -> str:
    """Return the word that all curves have, or an empty one if they differ."""
    return words[0] if len(set(words)) == 1 else ""


def _curve_labels(found: Sequence[Curve]) -> list[str]:
    """Name each curve by its lattice and by what else tells it apart, or failing that by its file."""
    labels = []
    for curve in found:
        words = [curve.lattice]
        if not _shared([one.problem for one in found]):
            words.append(curve.problem)
        if curve.varied and not _shared([one.varied for one in found]):
            words.append(f"varying {curve.varied}")
        labels.append(", ".join(literal(word) for word in words if word))
    return [
        label if label and labels.count(label) == 1 else f"{label} {literal(curve.source)}".strip()
        for label, curve in zip(labels, found, strict=True)
    ]
