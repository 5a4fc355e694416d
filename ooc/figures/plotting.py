"""`ooc.plot`, which checks a request, has its figure drawn, and saves it."""

import importlib.util
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from ooc.analysis.estimators import Value
from ooc.commands.extrapolation.sources import flattened
from ooc.errors import Refused
from ooc.figures import KINDS
from ooc.formats.output import check_output, explaining_os_errors, form_by_ending
from ooc.formats.text_files import StrPath
from ooc.methods.series import RowChoice
from ooc.store.durable import replacing
from ooc.units import parse_path, quote

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TABLE_OPTIONS = {"estimator", "n_max", "extend", "column"}
_OPTIONS = {
    "convergence": _TABLE_OPTIONS,
    "exponents": _TABLE_OPTIONS,
    "extrapolation": _TABLE_OPTIONS | {"n0", "exponents"},
    "signatures": {"n_max"},
}


def plot(
    kind: str,
    *sources: object,
    output: StrPath | None = None,
    estimator: str | None = None,
    exponents: Sequence[Value] | None = None,
    n0: int | Iterable[int] | None = None,
    n_max: int | None = None,
    extend: bool = False,
    column: str | None = None,
) -> "Figure":
    """Draw a figure from files or results, and return it as a matplotlib `Figure`.

    No window opens, and pyplot's state is left alone.

    Args:
        kind: "probability", "collapse", "convergence", "exponents", "extrapolation", "atlas", "curve",
            "signatures" or "lattice".
        sources: Files, or the results that would have been written to them. "probability" and "collapse"
            take polynomials, and "probability" also results of `probability`. "convergence", "exponents" and
            "extrapolation" take the tables of `extrapolate`, or none for the published ones. "atlas" takes
            an atlas, "curve" critical curves, "lattice" one lattice, and "signatures" nothing.
        output: A file to save the figure to, ending in .png, .pdf or .svg.
        estimator: Draw only this one of "p_med", "p_cell" and "p_pol".
        exponents: The first |Δ_k| for "extrapolation", as in `extrapolate`.
        n0: The plateau for "extrapolation", as in `extrapolate`.
        n_max: Leave out the sizes above this one. For "signatures" it is the widest width, 24 by default.
        extend: Add the table's rows to the published ones.
        column: The heading of the values in the table, or the number of their column from 1.

    Example:
        >>> figure = ooc.plot("probability", ooc.polynomial(3))
        >>> figure.axes[0].get_ylabel()
        '$R(p)$'
    """
    if not isinstance(kind, str) or kind not in KINDS:
        raise Refused(f"there is no figure {quote(kind)}; choose from {', '.join(KINDS)}")
    given = {
        "estimator": estimator,
        "exponents": exponents,
        "n0": n0,
        "n_max": n_max,
        "extend": extend or None,
        "column": column,
    }
    for option, value in given.items():
        if value is not None and option not in _OPTIONS.get(kind, ()):
            raise Refused(f"the {kind} figure has no use for {option}")
    if output is not None:
        path = parse_path(output)
        form = form_by_ending(path, ".png", ".pdf", ".svg")
        check_output(path)
    if importlib.util.find_spec("matplotlib") is None:
        raise Refused("figures need matplotlib: pip install 'ooc-percolation[plot]'")
    from ooc.figures import gathering, style

    rows = RowChoice(estimator, column, extend, n_max)
    with style.applied():
        figure = gathering.draw(gathering.FigureRequest(kind, flattened(sources), rows, exponents, n0))
        if output is not None:
            with explaining_os_errors(), replacing(path.resolve()) as file:
                figure.savefig(file, format=form)
    return figure
