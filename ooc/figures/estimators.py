"""The figures of a table of estimators: their convergence, their exponents and their extrapolation."""

import math
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ooc.analysis.estimators import Series, expected_exponent, leading_exponents
from ooc.analysis.extrapolation import Extrapolation
from ooc.analysis.limit import NoLimit, limit
from ooc.analysis.notation import with_error
from ooc.analysis.scaling import Exponents
from ooc.figures.style import COLOURS, GREY, MARKERS, SYMBOLS, guide, panels, plain_log_ticks
from ooc.methods.published import published_values

_LATEST = published_values()[-1]
_FIRST_SHOWN = 3  # smaller sizes lie so far off that they would flatten the others


def convergence(found: Sequence[Series]) -> Figure:
    """Draw the estimators against 1/n, and their distance from p_c against n."""
    p_c = p_c_of(found)
    estimators = {series.estimator: series.values for series in found}
    p_med = estimators.get("p_med", {})
    p_cell = estimators.get("p_cell", {})
    estimators["p_star"] = {n: (4 * p_med[n] + 3 * p_cell[n]) / 7 for n in p_med if n in p_cell}
    figure, (values, distances) = panels(columns=2)
    for (name, symbol), marker in zip(SYMBOLS.items(), MARKERS, strict=False):
        if not (points := estimators.get(name)):
            continue
        shown = [n for n in points if n >= min(_FIRST_SHOWN, max(points))]
        x = [1 / n for n in shown]
        y = [float(points[n]) for n in shown]
        values.plot(x, y, marker + "-", color=COLOURS[name], linewidth=0.6, label=f"${symbol}$")
        gaps = {n: float(abs(p - p_c)) for n, p in points.items()}
        if not any(gaps.values()):  # an exactly solved lattice
            continue
        distances.loglog(list(gaps), list(gaps.values()), marker, color=COLOURS[name])
        if name != "p_star":  # it has no clear exponent
            shares_its_power = name == "p_med" and bool(p_cell)
            _power_law(distances, name, gaps, min(shown), labelled=not shares_its_power)
    guide(values, float(p_c))
    values.set(xlabel="$1/n$", ylabel="$p(n)$", xlim=(0, None))
    values.legend(loc="lower left", ncols=2, columnspacing=1, handlelength=1.5)
    distances.set(xlabel="$n$", ylabel="$|p(n) - p_c|$")
    if not found[0].square:
        distances.set_title(f"$p_c$ = {float(p_c):.10f}, from this table")
    if distances.lines:
        plain_log_ticks(distances, (1, 2, 5, 10, 20, 50))
    return figure


def p_c_of(found: Sequence[Series]) -> Fraction:
    """Take the published p_c, or else the sharpest limit among the estimators, or else the last value."""
    if found[0].square:
        return Fraction(_LATEST.p_c)
    limits = []
    for series in found:
        with suppress(NoLimit):
            limits.append(limit(series.values, series.uncertainties, leading_exponents(series.estimator)))
    if not limits:
        return [*found[0].values.values()][-1]
    return Fraction(min(limits, key=lambda own: own.error).p_c)


def exponents(found: Exponents) -> Figure:
    """Draw each sequence Δ_k(n) with its fit, in a panel of its own."""
    count = len(found.terms)
    figure, grid = panels(rows=(count + 1) // 2, columns=min(count, 2))
    colour = COLOURS[found.estimator]
    variable = "$1/(n-1)^2$" if found.estimator == "p_pol" else "$1/n$"
    for k, (term, axes) in enumerate(zip(found.terms, grid, strict=False), 1):
        x = np.array(term.abscissas)
        curve = np.linspace(0, x.max(), 100)
        label = rf"fit: ${term.exponent:.3f} \pm {max(term.spread, 0.001):.3f}$"
        axes.plot(curve, np.polynomial.polynomial.polyval(curve, term.fit), color=GREY, label=label)
        axes.plot(x, term.sequence, "o", color=colour, label=f"${SYMBOLS[found.estimator]}$")
        expected = expected_exponent(found.estimator, k)
        guide(axes, float(expected), label=f"${expected}$")
        axes.set(xlabel=variable, ylabel=rf"$\Delta_{k}(n)$", xlim=(0, None))
        axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5]))
        axes.margins(y=0.1)
        axes.legend(handlelength=1.2, labelspacing=0.3)
    for axes in grid[count:]:
        axes.remove()
    return figure


def extrapolation(found: Extrapolation) -> Figure:
    """Draw p_c against n₀, in a wide view and in a close one of the plateau."""
    figure, (wide, close) = panels(columns=2)
    errors = sorted(float(result.error) for result in found.results)
    plateau = [result for result in found.results if result.n0 in found.plateau]
    plateau_reach = max(float(result.error + abs(result.p_c - found.p_c)) for result in plateau)
    median_error = errors[len(errors) // 2]
    _estimates(wide, found, max(4 * median_error, 8 * plateau_reach))
    _estimates(close, found, 2 * plateau_reach)
    close.set_xlim(max(0.5, found.plateau[0] - 1.5), found.plateau[-1] + 1.5)
    handles, labels = wide.get_legend_handles_labels()
    figure.legend(handles[::-1], labels[::-1], loc="outside upper center", ncols=3, columnspacing=1.2)
    return figure


def _power_law(axes: Axes, name: str, gaps: dict[int, float], first: int, *, labelled: bool) -> None:
    """Draw the estimator's leading power of n through its last distance from p_c."""
    delta = expected_exponent(name, 1)
    last = max(gaps)
    ends = np.array([first, 1.3 * last])
    axes.plot(ends, gaps[last] * (ends / last) ** float(delta), "--", color=GREY, linewidth=0.7)
    if labelled:
        offset = (-28, -6) if name == "p_pol" else (-2, 9)
        axes.annotate(f"$n^{{{delta}}}$", (last, gaps[last]), xytext=offset, textcoords="offset points")


def _estimates(axes: Axes, found: Extrapolation, reach: float) -> None:
    """Draw the estimates within `reach` of the final one, as differences from it."""
    power = math.floor(math.log10(reach))
    unit = 10.0**power
    colour = COLOURS[found.estimator]
    in_view = [result for result in found.results if abs(result.p_c - found.p_c) < reach]
    for chosen in (False, True):
        results = [result for result in in_view if (result.n0 in found.plateau) == chosen]
        axes.errorbar(
            [result.n0 for result in results],
            [float(result.p_c - found.p_c) / unit for result in results],
            [float(result.error) / unit for result in results],
            fmt="o",
            color=colour,
            markerfacecolor=colour if chosen else "white",
            elinewidth=0.7,
            capsize=2,
            label=f"plateau of ${SYMBOLS[found.estimator]}$" if chosen else None,
        )
    if found.square:
        latest = f"{_LATEST.source}: {with_error(_LATEST.p_c, _LATEST.error)}"
        offset = float(_LATEST.p_c - found.p_c) / unit
        axes.axhline(offset, color="black", linewidth=0.7, linestyle="--", label=latest)
    error = float(found.error) / unit
    whose = "all cylinders:" if found.cylinder_count else "its mean"
    mean = rf"{whose} $\bar p_c$ = {with_error(found.p_c, found.error)}"
    axes.axhspan(-error, error, color=colour, alpha=0.2, linewidth=0, label=mean)
    axes.set(xlabel="$n_0$", ylabel=rf"$(p_c(n_0) - \bar p_c)\,/\,10^{{{power}}}$")
    axes.set_ylim(-reach / unit, reach / unit)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
