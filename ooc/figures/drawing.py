"""One function for each figure, from finished numbers. No text of the user's reaches a label."""

import math
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullFormatter

from ooc.analysis.estimators import Series, expected_exponent, leading_exponents
from ooc.analysis.extrapolation import Extrapolation
from ooc.analysis.limit import NoLimit, limit
from ooc.analysis.notation import with_error
from ooc.analysis.scaling import Exponents
from ooc.commands import signatures as signature_counts
from ooc.figures.style import BLUE, COLOURS, GREEN, GREY, MARKERS, ORANGE, PURPLE, SYMBOLS, panels, shades
from ooc.methods.published import best_thresholds, published_values
from ooc.polynomials.polynomial import Polynomial

_LATEST = published_values()[-1]
_P_C = Fraction(_LATEST.p_c)


def probability(polynomials: Sequence[Polynomial]) -> Figure:
    figure, (axes,) = panels()
    grid = np.linspace(0, 1, 251).tolist()
    for polynomial, colour in zip(polynomials, shades(len(polynomials)), strict=True):
        values = [float(polynomial.probability(p, digits=6)) for p in grid]
        axes.plot(grid, values, color=colour, label=_lattice(polynomial))
    axes.axhline(0.5, color=GREY, linewidth=0.6, linestyle=":")
    kinds = {(polynomial.lattice, polynomial.bond) for polynomial in polynomials}
    if len(kinds) == 1 and (known := best_thresholds().get(kinds.pop())):
        axes.axvline(float(known.p_c), color=GREY, linewidth=0.6, linestyle=":")
        axes.annotate("$p_c$", (float(known.p_c), 0.02), xytext=(4, 0), textcoords="offset points")
    axes.set(xlabel="$p$", ylabel="$R(p)$", xlim=(0, 1), ylim=(-0.02, 1.02))
    axes.legend(loc="upper left", ncols=1 + len(polynomials) // 13)
    return figure


def collapse(polynomials: Sequence[Polynomial]) -> Figure:
    """The peak is n wide in k, and so 1/n wide in density. The paper's text multiplies by n instead."""
    figure, (axes,) = panels()
    for polynomial, colour, marker in zip(polynomials, shades(len(polynomials)), cycle(MARKERS)):
        n, k_max, a_max = math.sqrt(polynomial.sites or 1), polynomial.k_max, polynomial.a_max
        x = [(k - k_max) / n for k in range(len(polynomial.coefficients))]
        y = [count / (a_max or 1) for count in polynomial.coefficients]
        axes.plot(x, y, marker, color=colour, fillstyle="none", label=_lattice(polynomial))
    side = "n" if all(p.width == p.height for p in polynomials) else r"\sqrt{nm}"
    if any(p.sites != p.width * p.height for p in polynomials):
        side = r"\sqrt{N}"
    axes.set(
        xlabel=rf"$(k - k_\mathrm{{max}})\,/\,{side}$", ylabel=r"$A(k)\,/\,A_\mathrm{max}$", xlim=(-2, 2)
    )
    axes.legend(loc="upper left", ncols=1 + len(polynomials) // 13)
    return figure


def convergence(found: Sequence[Series]) -> Figure:
    p_c, series = _P_C if found[0].square else _own_limit(found), {s.estimator: s.values for s in found}
    figure, (values, distances) = panels(columns=2)
    p_med, p_cell = series.get("p_med", {}), series.get("p_cell", {})
    series = series | {"p_star": {n: (4 * p_med[n] + 3 * p_cell[n]) / 7 for n in p_med if n in p_cell}}
    for (name, symbol), marker in zip(SYMBOLS.items(), MARKERS, strict=False):
        if not (points := series.get(name)):
            continue
        shown = {n: p for n, p in points.items() if n >= min(3, max(points))}
        x, y = [1 / n for n in shown], [float(p) for p in shown.values()]
        values.plot(x, y, marker + "-", color=COLOURS[name], linewidth=0.6, label=f"${symbol}$")
        gaps = [float(abs(p - p_c)) for p in points.values()]
        if not any(gaps):  # an exactly solved lattice
            continue
        distances.loglog(list(points), gaps, marker, color=COLOURS[name])
        if name != "p_star":  # it has no clear exponent
            delta, ends = expected_exponent(name, 1), np.array([min(shown), 1.3 * max(points)])
            distances.plot(
                ends, gaps[-1] * (ends / max(points)) ** float(delta), "--", color=GREY, linewidth=0.7
            )
            if name != "p_med" or not p_cell:
                offset = (-28, -6) if name == "p_pol" else (-2, 9)
                distances.annotate(
                    f"$n^{{{delta}}}$", (max(points), gaps[-1]), xytext=offset, textcoords="offset points"
                )
    values.axhline(float(p_c), color=GREY, linewidth=0.6, linestyle=":")
    values.set(xlabel="$1/n$", ylabel="$p(n)$", xlim=(0, None))
    values.legend(loc="lower left", ncols=2, columnspacing=1, handlelength=1.5)
    distances.set(xlabel="$n$", ylabel="$|p(n) - p_c|$")
    if not found[0].square:
        distances.set_title(f"$p_c$ = {float(p_c):.10f}, from this table")
    if distances.lines and distances.get_xlim()[1] < 100:
        ticks = [n for n in (1, 2, 5, 10, 20, 50) if distances.get_xlim()[0] <= n <= distances.get_xlim()[1]]
        distances.set_xticks(ticks, list(map(str, ticks)))
        distances.xaxis.set_minor_formatter(NullFormatter())
    return figure


def _own_limit(found: Sequence[Series]) -> Fraction:
    """The sharpest limit among the estimators, or the last value if none has one."""
    limits = []
    for series in found:
        with suppress(NoLimit):
            limits.append(limit(series.values, series.uncertainties, leading_exponents(series.estimator)))
    if not limits:
        return [*found[0].values.values()][-1]
    return Fraction(min(limits, key=lambda own: own.error).p_c)


def exponents(found: Exponents) -> Figure:
    count = len(found.terms)
    figure, grid = panels(rows=(count + 1) // 2, columns=min(count, 2))
    colour = COLOURS[found.estimator]
    for k, (term, axes) in enumerate(zip(found.terms, grid, strict=False), 1):
        x = np.array(term.abscissas)
        curve = np.linspace(0, x.max(), 100)
        label = rf"fit: ${term.exponent:.3f} \pm {max(term.spread, 0.001):.3f}$"
        axes.plot(curve, np.polynomial.polynomial.polyval(curve, term.fit), color=GREY, label=label)
        axes.plot(x, term.sequence, "o", color=colour, label=f"${SYMBOLS[found.estimator]}$")
        expected = expected_exponent(found.estimator, k)
        axes.axhline(float(expected), color=GREY, linewidth=0.6, linestyle=":", label=f"${expected}$")
        variable = "$1/(n-1)^2$" if found.estimator == "p_pol" else "$1/n$"
        axes.set(xlabel=variable, ylabel=rf"$\Delta_{k}(n)$", xlim=(0, None))
        axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5]))
        axes.margins(y=0.1)
        axes.legend(handlelength=1.2, labelspacing=0.3)
    for axes in grid[count:]:
        axes.remove()
    return figure


def extrapolation(found: Extrapolation) -> Figure:
    figure, (wide, close) = panels(columns=2)
    errors = sorted(float(result.error) for result in found.results)
    widest = max(float(r.error + abs(r.p_c - found.p_c)) for r in found.results if r.n0 in found.plateau)
    _estimates(wide, found, max(4 * errors[len(errors) // 2], 8 * widest))
    _estimates(close, found, 2 * widest)
    close.set_xlim(max(0.5, found.plateau[0] - 1.5), found.plateau[-1] + 1.5)
    handles, labels = wide.get_legend_handles_labels()
    figure.legend(handles[::-1], labels[::-1], loc="outside upper center", ncols=3, columnspacing=1.2)
    return figure


def _estimates(axes: Axes, found: Extrapolation, reach: float) -> None:
    """The estimates within `reach` of the final one, as differences from it."""
    power = math.floor(math.log10(reach))
    unit, colour = 10.0**power, COLOURS[found.estimator]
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
    error, mean = float(found.error) / unit, rf"its mean $\bar p_c$ = {with_error(found.p_c, found.error)}"
    axes.axhspan(-error, error, color=colour, alpha=0.2, linewidth=0, label=mean)
    axes.set(xlabel="$n_0$", ylabel=rf"$(p_c(n_0) - \bar p_c)\,/\,10^{{{power}}}$")
    axes.set_ylim(-reach / unit, reach / unit)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))


def signatures(n_max: int) -> Figure:
    figure, (axes,) = panels()
    counts = [signature_counts.signatures(n) for n in range(1, n_max + 1)]
    curves = {
        r"plain, $\max_c\,S_{n,c}$": (ORANGE, {c.n: max(c.plain) for c in counts if c.plain}),
        "full rows, $S_n$": (PURPLE, {c.n: c.full_row for c in counts if c.full_row}),
        r"condensed, $\max_c\,\tilde S_{n,c}$": (
            GREEN,
            {c.n: max(c.condensed) for c in counts if c.condensed},
        ),
        "the list of ooc": (BLUE, {count.n: count.list_size for count in counts if count.list_size}),
    }
    for (label, (colour, points)), marker in zip(curves.items(), MARKERS, strict=False):
        y = list(map(float, points.values()))
        axes.semilogy(list(points), y, marker, color=colour, fillstyle="none", label=label)
    n = np.array([min(4, n_max), n_max])
    axes.plot(
        n, 0.196 * 2.61**n, "--", color=GREEN, linewidth=0.7, label=r"Mertens' fit, $0.196 \cdot 2.61^n$"
    )
    axes.set(xlabel="$n$", ylabel="signatures")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.legend(loc="upper left")
    return figure


def _lattice(polynomial: Polynomial) -> str:
    """The size, and what sets the model apart from the paper's."""
    words = [polynomial.lattice, "bond" * polynomial.bond, polynomial.sides, polynomial.event]
    unusual = [word for word in words if word not in ("square", "", "free", "span")]
    return " ".join([rf"${polynomial.width} \times {polynomial.height}$", *unusual])
