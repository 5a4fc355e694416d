"""`ooc.plot`: check the request, gather the numbers, draw and save."""

import importlib.util
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from ooc.analysis.estimators import Value
from ooc.commands.extrapolation.command import exponents as find_exponents, extrapolate
from ooc.errors import Refused
from ooc.figures import KINDS
from ooc.formats.counts.reader import load_polynomial
from ooc.formats.lattices.loading import Lattice, load_lattice
from ooc.formats.output import check_output, explaining_os_errors, form_by_ending
from ooc.formats.text_files import StrPath
from ooc.lattice.strip import MAX_WIDTH
from ooc.methods.series import TableLike, load_all
from ooc.polynomials.polynomial import Polynomial
from ooc.store.durable import replacing
from ooc.units import parse_count, parse_path, quote

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_CURVES = 50

_TABLE_OPTIONS = {"estimator", "n_max", "extend", "column"}
_OPTIONS = {
    "convergence": _TABLE_OPTIONS,
    "exponents": _TABLE_OPTIONS,
    "extrapolation": _TABLE_OPTIONS | {"n0", "exponents"},
    "signatures": {"n_max"},
}


def plot(
    kind: str,
    *sources: Polynomial | TableLike,
    output: StrPath | None = None,
    estimator: str | None = None,
    exponents: Sequence[Value] | None = None,
    n0: int | Iterable[int] | None = None,
    n_max: int | None = None,
    extend: bool = False,
    column: str | None = None,
) -> "Figure":
    """Draw a figure, and save it if `output` names a PNG, PDF or SVG file.

    "probability" and "collapse" take polynomials or their files. "convergence", "exponents" and
    "extrapolation" take one table, or none for the published ones, and the options of `extrapolate`.
    "signatures" takes only n_max, and "lattice" a name or a lattice file.
    No window opens, and pyplot's state is left alone.
    """
    if kind not in KINDS:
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
        form = form_by_ending(parse_path(output), ".png", ".pdf", ".svg")
        check_output(parse_path(output))
    if importlib.util.find_spec("matplotlib") is None:
        raise Refused("figures need matplotlib: pip install 'ooc-percolation[plot]'")
    from ooc.figures import drawing, lattice, p_pol, style

    rows: dict[str, Any] = {"estimator": estimator, "column": column, "n_max": n_max, "extend": extend}
    with style.applied():
        if kind == "probability":
            figure = drawing.probability(_polynomials(kind, sources))
        elif kind == "collapse":
            figure = drawing.collapse(_polynomials(kind, sources))
        elif kind == "lattice":
            figure = lattice.draw(_lattice(sources))
        elif kind == "signatures":
            figure = drawing.signatures(_widest(sources, n_max))
        elif kind == "convergence":
            series = load_all(_table(kind, sources), **rows)
            figure = p_pol.convergence(series) or drawing.convergence(series)
        elif kind == "exponents":
            figure = drawing.exponents(find_exponents(_table(kind, sources), **rows))
        else:
            found = extrapolate(_table(kind, sources), exponents=exponents, n0=n0, **rows)
            figure = drawing.extrapolation(found)
        if output is not None:
            with explaining_os_errors(), replacing(parse_path(output).resolve()) as file:
                figure.savefig(file, format=form)
    return figure


def _polynomials(kind: str, sources: Sequence[Polynomial | TableLike]) -> list[Polynomial]:
    if not 1 <= len(sources) <= MAX_CURVES:
        raise Refused(
            f"the {kind} figure needs 1 to {MAX_CURVES} files from `ooc polynomial N --output FILE`"
        )
    polynomials = []
    for source in sources:
        if isinstance(source, Mapping):
            raise Refused(f"the {kind} figure needs polynomials, not a table")
        polynomials.append(source if isinstance(source, Polynomial) else load_polynomial(source))
    return sorted(polynomials, key=lambda polynomial: (polynomial.width, polynomial.height))


def _table(kind: str, sources: Sequence[Polynomial | TableLike]) -> TableLike | None:
    table = sources[0] if sources else None
    if len(sources) > 1 or isinstance(table, Polynomial):
        raise Refused(f"the {kind} figure takes one table of estimators, or none")
    return table


def _lattice(sources: Sequence[object]) -> Lattice:
    if len(sources) != 1 or not isinstance(sources[0], str | os.PathLike):
        raise Refused("the lattice figure needs one lattice file, or one name from `ooc lattices`")
    return load_lattice(sources[0])


def _widest(sources: Sequence[object], n_max: int | None) -> int:
    if sources:
        raise Refused("the signatures figure reads no file")
    return parse_count(24 if n_max is None else n_max, "n_max", MAX_WIDTH)
