"""From the files and results that `ooc.plot` is given to the figure of each kind."""

import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from ooc.analysis.estimators import Value
from ooc.analysis.extrapolation import Extrapolation
from ooc.analysis.scaling import Exponents
from ooc.commands.extrapolation.command import exponents_of_tables, extrapolate_tables
from ooc.commands.extrapolation.sources import open_tables, rows_alone, uses_cylinders
from ooc.errors import Refused
from ooc.figures import counts, estimators, lattice, p_pol, thresholds
from ooc.formats.counts.reader import load_polynomial
from ooc.formats.lattices.loading import load_net
from ooc.formats.tables.thresholds import Record, atlas_points, curves, read_records, records_of
from ooc.lattice.strip import MAX_WIDTH
from ooc.methods.saved_cylinders import difference_in_p_c, gather_cylinders
from ooc.methods.series import RowChoice, all_series
from ooc.methods.tables import NamedTable, difference
from ooc.polynomials.polynomial import Polynomial
from ooc.units import parse_count

MAX_CURVES = 50
DEFAULT_WIDEST = 24  # of the signatures figure


@dataclass(frozen=True)
class FigureRequest:
    """The arguments of one call of `ooc.plot`."""

    kind: str
    sources: Sequence[Any]
    rows: RowChoice
    exponents: Sequence[Value] | None
    n0: int | Iterable[int] | None


def draw(request: FigureRequest) -> Figure:
    """Read the sources of a request, and draw its figure."""
    return _DRAWERS[request.kind](request)


def _probability(request: FigureRequest) -> Figure:
    _check_count(len(request.sources), request, "files from `ooc polynomial N --output FILE`")
    found = []
    for source in request.sources:
        if any(hasattr(row, "p") for row in getattr(source, "results", ())[:1]):
            found += _computed_curves(source)
        else:
            found.append(counts.sampled(_polynomial(source, request.kind)))
    _check_count(len(found), request, "curves")
    return counts.probability(sorted(found, key=lambda curve: (curve.width, curve.height)))


def _collapse(request: FigureRequest) -> Figure:
    _check_count(len(request.sources), request, "files from `ooc polynomial N --output FILE`")
    polynomials = [_polynomial(source, request.kind) for source in request.sources]
    return counts.collapse(sorted(polynomials, key=lambda one: (one.width, one.height)))


def _convergence(request: FigureRequest) -> Figure:
    problems = _by_problem(open_tables(request.sources, request.rows), request.rows)
    if len(problems) > 1:
        return p_pol.side_by_side([_approach(tables, request.rows) for tables in problems])
    tables = problems[0] if problems else []
    if uses_cylinders(tables, request.rows):
        return p_pol.of_cylinders(gather_cylinders(tables, request.rows))
    found = all_series(rows_alone(tables), request.rows)
    if [series.estimator for series in found] == ["p_pol"] and (figure := p_pol.of_series(found[0])):
        return figure
    return estimators.convergence(found)


def _exponents(request: FigureRequest) -> Figure:
    found = _finished(request, Exponents)
    if found is None:
        found = exponents_of_tables(open_tables(request.sources, request.rows), request.rows)
    return estimators.exponents(found)


def _extrapolation(request: FigureRequest) -> Figure:
    found = _finished(request, Extrapolation)
    if found is None:
        tables = open_tables(request.sources, request.rows)
        if request.exponents is None and request.n0 is None and uses_cylinders(tables, request.rows):
            return p_pol.estimates(gather_cylinders(tables, request.rows))
        found = extrapolate_tables(tables, request.rows, request.exponents, request.n0)
    if not found.results:
        raise Refused("this extrapolation has no fits to draw; give the figure the table that it came from")
    return estimators.extrapolation(found)


def _atlas(request: FigureRequest) -> Figure:
    _check_count(len(request.sources), request, "files from `ooc atlas --output FILE`")
    points = [point for source in request.sources for point in atlas_points(*_records(source, "results"))]
    return thresholds.atlas(points)


def _curve(request: FigureRequest) -> Figure:
    _check_count(len(request.sources), request, "files from `ooc critical --let NAME=FROM:TO:STEP`")
    found = [curve for source in request.sources for curve in curves(*_records(source, "curve"))]
    _check_count(len(found), request, "curves")
    return thresholds.curves(found)


def _signatures(request: FigureRequest) -> Figure:
    if request.sources:
        raise Refused("the signatures figure reads no file")
    n_max = request.rows.n_max
    return counts.signatures(parse_count(DEFAULT_WIDEST if n_max is None else n_max, "n_max", MAX_WIDTH))


def _lattice(request: FigureRequest) -> Figure:
    if len(request.sources) != 1 or isinstance(request.sources[0], Mapping):
        raise Refused("the lattice figure needs one lattice file, or one name from `ooc lattices`")
    return lattice.draw(load_net(request.sources[0]))


_DRAWERS: dict[str, Callable[[FigureRequest], Figure]] = {
    "probability": _probability,
    "collapse": _collapse,
    "convergence": _convergence,
    "exponents": _exponents,
    "extrapolation": _extrapolation,
    "atlas": _atlas,
    "curve": _curve,
    "signatures": _signatures,
    "lattice": _lattice,
}


def _check_count(count: int, request: FigureRequest, things: str) -> None:
    if not 1 <= count <= MAX_CURVES:
        raise Refused(f"the {request.kind} figure needs 1 to {MAX_CURVES} {things}")


def _polynomial(source: object, kind: str) -> Polynomial:
    """Take a polynomial as it is, or the tallest one in a file or in a result of `polynomial`."""
    if isinstance(source, str | os.PathLike):
        return load_polynomial(source)
    candidates = getattr(source, "results", [source])
    if not candidates or not isinstance(tallest := candidates[-1], Polynomial):
        what = "a table" if isinstance(source, Mapping) else type(source).__name__
        raise Refused(f"the {kind} figure needs polynomials, not {what}")
    return tallest


def _computed_curves(result: Any) -> list[counts.SampledCurve]:
    """Sort the values in a result of `probability` into one curve for each height."""
    by_height = defaultdict(list)
    for row in result.results:
        by_height[row.height].append((float(row.p), float(row.value)))
    return [
        counts.SampledCurve(result.model, result.width, height, sorted(points))
        for height, points in by_height.items()
    ]


def _finished(request: FigureRequest, kind: type) -> Any:
    """Return the only source if it is already the result that the figure shows, and otherwise None."""
    if len(request.sources) != 1 or not isinstance(request.sources[0], kind):
        return None
    if request.rows != RowChoice() or request.exponents is not None or request.n0 is not None:
        raise Refused(f"a finished {kind.__name__} is drawn as it is, and takes no options")
    return request.sources[0]


def _by_problem(tables: Sequence[NamedTable], choice: RowChoice) -> list[list[NamedTable]]:
    """Sort tables into groups that can be joined."""
    groups: list[list[NamedTable]] = []
    for named in tables:
        group = next((group for group in groups if _can_join(group[0], named, choice)), None)
        if group is None:
            groups.append([named])
        else:
            group.append(named)
    return groups


def _can_join(one: NamedTable, other: NamedTable, choice: RowChoice) -> bool:
    only_p_pol = one.table.estimators.keys() | other.table.estimators.keys() <= {"p_pol"}
    if only_p_pol and uses_cylinders([one, other], choice):
        return difference_in_p_c(one, other) is None
    return difference(one, other, with_sides=True) is None


def _approach(tables: Sequence[NamedTable], choice: RowChoice) -> p_pol.Approach:
    """Take the cylinders of one problem, or else its first estimator, for a figure of several problems."""
    if uses_cylinders(tables, choice):
        return p_pol.approach_of(gather_cylinders(tables, choice))
    found = all_series(rows_alone(tables), choice)
    p_c = estimators.p_c_of(found)
    sizes = p_pol.PointSet(found[0].estimator, list(found[0].values.items()))
    return p_pol.Approach(found[0].source, sizes, p_c, f"{found[0].estimator} to {float(p_c):.8f}")


def _records(source: Any, key: str) -> tuple[list[Record], str]:
    """Read the rows of a file or of a result, and name them. `key` is that of the rows in JSON."""
    if isinstance(source, str | os.PathLike):
        return read_records(Path(source), key), str(source)
    if not callable(getattr(source, "table", None)):
        raise Refused(f"this figure needs a file or a result with a table, not {type(source).__name__}")
    return records_of(source.table(), "the given result"), "the given result"
