"""The figures of p_pol on its way to its own limit, on cylinders in one direction or in many."""

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ooc.analysis.estimators import P_POL_LEADING, Series
from ooc.analysis.limit import Limit, NoLimit, limit
from ooc.analysis.notation import with_error
from ooc.figures.style import (
    COLOURS,
    GREY,
    PALETTE,
    SYMBOLS,
    colours_and_markers,
    guide,
    literal,
    named_legend,
    panels,
    plain_log_ticks,
)
from ooc.methods.saved_cylinders import CylinderSet, SavedCylinders

_COLOUR = COLOURS["p_pol"]
_SYMBOL = SYMBOLS["p_pol"]
_LABEL_GAP = 0.07  # of the axis, between two labelled ticks
_LOG_TICKS = (0.2, 0.5, 1, 2, 3, 5, 10, 20, 50)
_ESTIMATES_SHOWN = 8


class PointSet(NamedTuple):
    """Values of an estimator that are drawn alike, as pairs of a size and a value by rising size."""

    label: str
    points: list[tuple[float, Fraction]]
    is_sequence: bool = True  # whether a line may join the points


class Approach(NamedTuple):
    """The values of one table among several, with the p_c that they lead to."""

    name: str
    sizes: PointSet
    p_c: Fraction
    p_c_text: str


def of_series(series: Series) -> Figure | None:
    """Draw a table of p_pol(n). The answer is None unless a power of n leads it to a limit."""
    try:
        own = limit(series.values, series.uncertainties)
    except NoLimit:
        return None
    if not own.exponents:
        return None
    sizes = PointSet(f"${_SYMBOL}(n)$", list(series.values.items()))
    middle = sizes.points[(len(sizes.points) - 1) // 2][0]
    return _to_the_limit([sizes], own, "n", middle)


def of_cylinders(saved: SavedCylinders) -> Figure:
    """Draw all cylinders against their circumference, with their limit if they have one."""
    groups = _by_direction(saved)
    # Without the cell there are no lengths, only the steps along each direction.
    letter = "L" if all(one.model for one in saved.sets) else "n"
    try:
        _, own = saved.sharpest()
    except NoLimit:
        return _values_alone(groups, None, letter)
    farthest = max(abs(p - Fraction(own.p_c)) for group in groups for _, p in group.points)
    if own.constant or farthest <= own.error:
        return _values_alone(groups, own, letter)
    longest = sorted(size for group in groups for size, _ in group.points)[-3:]
    return _to_the_limit(groups, own, letter, min(longest[0], longest[-1] / 2))


def approach_of(saved: SavedCylinders) -> Approach:
    """Gather what `side_by_side` needs of one problem, or raise NoLimit."""
    _, own = saved.sharpest()
    sizes = _as_one(_by_direction(saved))
    return Approach(saved.source, sizes, Fraction(own.p_c), with_error(own.p_c, own.error))


def side_by_side(approaches: Sequence[Approach]) -> Figure:
    """Draw how fast the tables of several problems near their own p_c."""
    figure, (axes,) = panels()
    handles = []
    for approach, (colour, marker) in zip(approaches, colours_and_markers(), strict=False):
        handles += axes.plot(*_gaps(approach.sizes, approach.p_c), marker, color=colour, fillstyle="none")
    if any(len(line.get_xydata()) for line in handles):  # type: ignore[arg-type]
        axes.set(xscale="log", yscale="log")
        plain_log_ticks(axes, _LOG_TICKS)
    axes.set(xlabel="size, or circumference", ylabel="$|p - p_c|$")
    named_legend(axes, handles, [f"{literal(one.name)}: {one.p_c_text}" for one in approaches], "lower left")
    return figure


def estimates(saved: SavedCylinders) -> Figure:
    """Draw the error that p_c had after each of the last cylinders, and how far p_c has moved since."""
    used, final = saved.sharpest()
    earlier = _earlier_estimates(used)
    moved = {
        length: float(abs(own.p_c - final.p_c)) for length, own in earlier.items() if own.p_c != final.p_c
    }
    errors = [float(own.error) for own in earlier.values()]
    figure, (axes,) = panels()
    axes.semilogy(list(earlier), errors, "o-", color=_COLOUR, label="the error of $p_c(L)$")
    axes.semilogy(list(moved), list(moved.values()), "x", color="black", label="$|p_c(L) - p_c|$")
    axes.set_xlabel("the longest circumference $L$ that is used")
    axes.legend()
    _title(figure, final)
    return figure


def _earlier_estimates(used: CylinderSet) -> dict[float, Limit]:
    lengths = sorted(set(map(used.circumference, used.cylinders)))
    found = {}
    for longest in lengths[-_ESTIMATES_SHOWN:]:
        with suppress(NoLimit):
            found[longest] = used.up_to(longest).threshold()
    return found


def _by_direction(saved: SavedCylinders) -> list[PointSet]:
    """Group the cylinders by direction, or all as one if there are more directions than colours."""
    groups = []
    for one in saved.sets:
        for (across, down), cylinders in one.by_direction().items():
            label = "helix" if one.model and one.model.sides == "helix" else f"along $({across}, {down})$"
            groups.append(PointSet(label, [(one.circumference(each), each.p_pol) for each in cylinders]))
    return groups if len(groups) <= len(PALETTE) else [_as_one(groups)]


def _as_one(groups: Sequence[PointSet]) -> PointSet:
    points = sorted(point for group in groups for point in group.points)
    return PointSet(f"cylinders in {len(groups)} directions", points, is_sequence=False)


def _to_the_limit(groups: Sequence[PointSet], own: Limit, letter: str, shortest: float) -> Figure:
    power = own.exponents[0] if own.exponents else P_POL_LEADING[0]
    figure, (approach, distances) = panels(columns=2)
    _approach(approach, groups, own, power, shortest)
    _distances(distances, groups, own, power, letter)
    size = "circumference $L$" if letter == "L" else "$n$"
    approach.set(xlabel=f"{size}, on a scale of ${letter}^{{-{power}}}$", ylabel=f"${_SYMBOL}({letter})$")
    distances.set(xlabel=size, ylabel=f"$|{_SYMBOL}({letter}) - p_c|$")
    _title(figure, own)
    return figure


def _approach(axes: Axes, groups: Sequence[PointSet], own: Limit, power: Fraction, shortest: float) -> None:
    """Draw the sizes from `shortest` up against the leading power, so that they line up with the limit."""

    def place(size: float) -> float:
        return float((shortest / size) ** float(power))

    p_c = float(own.p_c)
    for group, (colour, marker) in zip(groups, _looks(groups), strict=False):
        x = [place(size) for size, _ in group.points if size >= shortest]
        y = [float(p) for size, p in group.points if size >= shortest]
        if not x:
            continue
        style = marker + "-" if group.is_sequence else marker
        axes.plot(x, y, style, color=colour, linewidth=0.6, label=group.label)
        if group.is_sequence:
            axes.plot([x[-1], 0], [y[-1], p_c], ":", color=colour, linewidth=0.8)
    axes.errorbar([0], [p_c], [float(own.error)], fmt="s", color="black", label="$p_c$")
    ticks = {0.0: r"$\infty$"}
    sizes = {
        float(f"{size:.2g}") if size < 3 else round(size) for group in groups for size, _ in group.points
    }
    for size in sorted(sizes, reverse=True):
        if size >= shortest and place(size) - max(ticks) > _LABEL_GAP:
            ticks[place(size)] = f"{size:g}"
    axes.set_xticks(list(ticks), list(ticks.values()))
    axes.yaxis.set_major_locator(MaxNLocator(5))
    axes.legend(labelspacing=0.2, handlelength=1.5, frameon=True)  # or its markers would pass for values


def _distances(axes: Axes, groups: Sequence[PointSet], own: Limit, power: Fraction, letter: str) -> None:
    p_c = Fraction(own.p_c)
    for group, (colour, marker) in zip(groups, _looks(groups), strict=False):
        axes.loglog(*_gaps(group, p_c), marker, color=colour)
    sizes, gaps = _gaps(_as_one(groups), p_c)
    if len(sizes) > 1:
        ends = np.array([sizes[1], 1.2 * sizes[-1]])
        line = gaps[-1] * (sizes[-1] / ends) ** float(power)
        axes.plot(ends, line, "--", color=GREY, linewidth=0.7, label=f"${letter}^{{-{power}}}$")
    axes.axhline(float(own.error), color="black", linewidth=0.7, linestyle=":", label="the error of $p_c$")
    plain_log_ticks(axes, _LOG_TICKS)
    axes.legend(loc="upper right")


def _values_alone(groups: Sequence[PointSet], own: Limit | None, letter: str) -> Figure:
    """Draw values that are constant, or that have no limit yet."""
    figure, (axes,) = panels()
    for group, (colour, marker) in zip(groups, _looks(groups), strict=False):
        sizes, values = zip(*group.points, strict=True)
        axes.plot(sizes, list(map(float, values)), marker, color=colour, label=group.label)
    axes.set(xlabel="circumference $L$" if letter == "L" else "$n$", ylabel=f"${_SYMBOL}({letter})$")
    axes.legend()
    if own is None:
        figure.suptitle("These cylinders give no $p_c$ yet", fontsize="medium")
    else:
        guide(axes, float(own.p_c))
        axes.set_ylim(float(own.p_c) - 0.01, float(own.p_c) + 0.01)  # or the last digits would fill it
        _title(figure, own)
    return figure


def _gaps(group: PointSet, p_c: Fraction) -> tuple[list[float], list[float]]:
    """List the sizes and their distances from p_c, without those that a logarithmic axis cannot show."""
    apart = [(size, p) for size, p in group.points if p != p_c]
    return [size for size, _ in apart], [float(abs(p - p_c)) for _, p in apart]


def _looks(groups: Sequence[PointSet]) -> list[tuple[str, str]]:
    if len(groups) == 1:
        return [(_COLOUR, "o")]
    return [look for _, look in zip(groups, colours_and_markers(), strict=False)]


def _title(figure: Figure, own: Limit) -> None:
    figure.suptitle(f"$p_c$ = {with_error(own.p_c, own.error)}, from this table", fontsize="medium")
