"""The figures of finite lattices: R(p), the counts A(k), and the number of signatures."""

import math
from collections.abc import Sequence
from itertools import cycle
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ooc.commands.signatures import signatures as count_signatures
from ooc.figures.style import BLUE, GREEN, GREY, MARKERS, ORANGE, PURPLE, guide, literal, panels, shades
from ooc.lattice.model import Model
from ooc.methods.published import best_thresholds
from ooc.polynomials.polynomial import Polynomial

_CURVE_POINTS = 251
_MOST_MARKERS = 40  # on one curve
_LEGEND_ROWS = 13


class SampledCurve(NamedTuple):
    """R(p) of one lattice at some values of p."""

    model: Model
    width: int
    height: int
    points: list[tuple[float, float]]  # p and R, by rising p


def sampled(polynomial: Polynomial) -> SampledCurve:
    """Evaluate a polynomial densely enough for a smooth line."""
    grid = np.linspace(0, 1, _CURVE_POINTS).tolist()
    points = [(p, float(polynomial.probability(p, digits=6))) for p in grid]
    return SampledCurve(polynomial.model, polynomial.width, polynomial.height, points)


def probability(curves: Sequence[SampledCurve]) -> Figure:
    """Draw R(p), and the published p_c if all the curves share one."""
    figure, (axes,) = panels()
    for curve, colour in zip(curves, shades(len(curves)), strict=True):
        style = "o-" if len(curve.points) <= _MOST_MARKERS else "-"
        axes.plot(*zip(*curve.points, strict=True), style, color=colour, label=_label(curve))
    guide(axes, 0.5)
    _mark_p_c(axes, [curve.model for curve in curves])
    axes.set(xlabel="$p$", ylabel="$R(p)$", ylim=(-0.02, 1.02))
    if any(curve.points[0][0] == 0 and curve.points[-1][0] == 1 for curve in curves):
        axes.set_xlim(0, 1)
    axes.legend(loc="upper left", ncols=1 + len(curves) // _LEGEND_ROWS)
    return figure


def collapse(polynomials: Sequence[Polynomial]) -> Figure:
    """Draw the peaks of A(k) so that they coincide.

    A peak is n wide in k, and so 1/n wide in density. The paper's text multiplies by n instead.
    """
    figure, (axes,) = panels()
    for polynomial, colour, marker in zip(polynomials, shades(len(polynomials)), cycle(MARKERS)):
        n = math.sqrt(polynomial.sites or 1)
        peak = polynomial.k_max
        largest = polynomial.a_max or 1
        x = [(k - peak) / n for k in range(len(polynomial.coefficients))]
        y = [count / largest for count in polynomial.coefficients]
        axes.plot(x, y, marker, color=colour, fillstyle="none", label=_label(polynomial))
    if any(one.sites != one.width * one.height for one in polynomials):
        side = r"\sqrt{N}"
    elif any(one.width != one.height for one in polynomials):
        side = r"\sqrt{nm}"
    else:
        side = "n"
    axes.set_xlabel(rf"$(k - k_\mathrm{{max}})\,/\,{side}$")
    axes.set_ylabel(r"$A(k)\,/\,A_\mathrm{max}$")
    axes.set_xlim(-2, 2)
    axes.legend(loc="upper left", ncols=1 + len(polynomials) // _LEGEND_ROWS)
    return figure


def signatures(n_max: int) -> Figure:
    """Draw how the numbers of signatures of the square lattice grow with its width."""
    figure, (axes,) = panels()
    counts = [count_signatures(n) for n in range(1, n_max + 1)]
    plain = {count.n: max(count.plain) for count in counts if count.plain}
    full_rows = {count.n: count.full_row for count in counts if count.full_row}
    condensed = {count.n: max(count.condensed) for count in counts if count.condensed}
    listed = {count.n: count.list_size for count in counts if count.list_size}
    curves = [
        (r"plain, $\max_c\,S_{n,c}$", ORANGE, plain),
        ("full rows, $S_n$", PURPLE, full_rows),
        (r"condensed, $\max_c\,\tilde S_{n,c}$", GREEN, condensed),
        ("the list of ooc", BLUE, listed),
    ]
    for (label, colour, points), marker in zip(curves, MARKERS, strict=False):
        y = list(map(float, points.values()))
        axes.semilogy(list(points), y, marker, color=colour, fillstyle="none", label=label)
    n = np.array([min(4, n_max), n_max])
    fit_label = r"Mertens' fit, $0.196 \cdot 2.61^n$"
    axes.plot(n, 0.196 * 2.61**n, "--", color=GREEN, linewidth=0.7, label=fit_label)
    axes.set(xlabel="$n$", ylabel="signatures")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.legend(loc="upper left")
    return figure


def _mark_p_c(axes: Axes, models: Sequence[Model]) -> None:
    problems = {(model.name, model.bond) for model in models}
    has_one_p = all(model.occupations is None for model in models)
    if has_one_p and len(problems) == 1 and (known := best_thresholds().get(problems.pop())):
        axes.axvline(float(known.p_c), color=GREY, linewidth=0.6, linestyle=":")
        axes.annotate("$p_c$", (float(known.p_c), 0.02), xytext=(4, 0), textcoords="offset points")


def _label(piece: Polynomial | SampledCurve) -> str:
    """Name the size, and whatever sets the model apart from the paper's."""
    model = piece.model
    words = [literal(model.name), "bond" if model.bond else "site", model.sides, model.event]
    unusual = [word for word in words if word not in ("square", "site", "free", "span")]
    return " ".join([rf"${piece.width} \times {piece.height}$", *unusual])
