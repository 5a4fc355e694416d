"""A table of p_pol(n) on its way to its own limit."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullFormatter

from ooc.analysis.estimators import Series
from ooc.analysis.limit import Limit, NoLimit, limit
from ooc.analysis.notation import with_error
from ooc.figures.style import COLOURS, GREY, SYMBOLS, panels

_COLOUR, _SYMBOL = COLOURS["p_pol"], SYMBOLS["p_pol"]
_LABEL_GAP = 0.07  # of the axis


def convergence(found: Sequence[Series]) -> Figure | None:
    """None unless the table is of p_pol alone, and a power of n leads it to a limit."""
    if [series.estimator for series in found] != ["p_pol"]:
        return None
    values = found[0].values
    try:
        own = limit(values, found[0].uncertainties)
    except NoLimit:
        return None
    if not own.exponents:
        return None
    figure, (approach, distances) = panels(columns=2)
    _approach(approach, values, own)
    _distances(distances, values, own)
    figure.suptitle(f"$p_c$ = {with_error(own.p_c, own.error)}, from this table", fontsize="medium")
    return figure


def _approach(axes: Axes, values: dict[int, Fraction], own: Limit) -> None:
    """Against the leading power, so that the widest sizes line up with the limit."""
    sizes, power = list(values)[(len(values) - 1) // 2 :], own.exponents[0]
    x, y = [(sizes[0] / n) ** float(power) for n in sizes], [float(values[n]) for n in sizes]
    axes.plot(x, y, "o-", color=_COLOUR, linewidth=0.6, label=f"${_SYMBOL}(n)$")
    axes.plot([x[-1], 0], [y[-1], float(own.p_c)], ":", color=_COLOUR, linewidth=0.8)
    axes.errorbar([0], [float(own.p_c)], [float(own.error)], fmt="s", color="black", label="$p_c$")
    ticks = {0.0: r"$\infty$"}
    for place, n in zip(x[::-1], sizes[::-1], strict=True):
        if place - max(ticks) > _LABEL_GAP:
            ticks[place] = str(n)
    axes.set_xticks(list(ticks), list(ticks.values()))
    axes.yaxis.set_major_locator(MaxNLocator(5))
    axes.set(xlabel=f"$n$, on a scale of $n^{{-{power}}}$", ylabel=f"${_SYMBOL}(n)$")
    axes.legend()


def _distances(axes: Axes, values: dict[int, Fraction], own: Limit) -> None:
    sizes, power = list(values), own.exponents[0]
    gaps = [float(abs(p - Fraction(own.p_c))) for p in values.values()]
    axes.loglog(sizes, gaps, "o", color=_COLOUR)
    ends = np.array([sizes[1], 1.2 * sizes[-1]])
    line = gaps[-1] * (sizes[-1] / ends) ** float(power)
    axes.plot(ends, line, "--", color=GREY, linewidth=0.7, label=f"$n^{{-{power}}}$")
    axes.axhline(float(own.error), color="black", linewidth=0.7, linestyle=":", label="the error of $p_c$")
    if sizes[-1] < 100:
        ticks = [n for n in (1, 2, 3, 5, 10, 20, 50) if sizes[0] <= n <= ends[1]]
        axes.set_xticks(ticks, list(map(str, ticks)))
        axes.xaxis.set_minor_formatter(NullFormatter())
    axes.set(xlabel="$n$", ylabel=f"$|{_SYMBOL}(n) - p_c|$")
    axes.legend(loc="upper right")
