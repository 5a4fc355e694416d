"""What `extrapolate`, `exponents` and `plot` take for a table: a file, a mapping, or a result of ooc."""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

from ooc.analysis.estimators import ESTIMATORS
from ooc.errors import Refused
from ooc.formats import subject
from ooc.formats.tables.cylinders import CylinderTable, SavedCylinder
from ooc.formats.tables.grid import Grid
from ooc.formats.tables.reader import table_in
from ooc.formats.text_files import StrPath
from ooc.methods.series import RowChoice
from ooc.methods.tables import NamedTable, TableLike, check_estimator, joined, open_table, warn

if TYPE_CHECKING:  # these import the engine, which a table does not need
    from ooc.commands.critical.result import CriticalResult, PPolResult
    from ooc.commands.threshold.result import ThresholdResult

TableSource: TypeAlias = "TableLike | CriticalResult | PPolResult | ThresholdResult"

MAX_TABLES = 50

_RESULT = "the given result"


def flattened(sources: Iterable[Any]) -> list[Any]:
    """List the sources of a call, where a list or tuple stands for its items and None for nothing."""
    found: list[Any] = []
    for source in sources:
        if type(source) in (list, tuple):
            found += source
        elif source is not None:
            found.append(source)
    return found


def files_among(sources: Iterable[object]) -> list[StrPath]:
    """Pick the sources that are paths."""
    return [source for source in sources if isinstance(source, str | os.PathLike)]


def open_tables(sources: Sequence[TableSource], choice: RowChoice) -> list[NamedTable]:
    """Read each source as a table of estimators."""
    check_estimator(choice.estimator)
    if len(sources) > MAX_TABLES:
        raise Refused(f"at most {MAX_TABLES} tables can be taken at once")
    return [_opened(source, choice) for source in sources]


def uses_cylinders(tables: Iterable[NamedTable], choice: RowChoice) -> bool:
    """Tell whether `critical` made one of the tables, and nothing asks for their rows n alone."""
    asks_for_rows = choice.extend or choice.column is not None or choice.estimator not in (None, "p_pol")
    return not asks_for_rows and any(named.cylinders for named in tables)


def rows_alone(tables: Sequence[NamedTable]) -> NamedTable | None:
    """Join the rows n of the tables, and warn if that leaves cylinders out. No table gives None."""
    rows = joined(tables) if tables else None
    for named in tables:
        if named.cylinders and (others := len(named.cylinders.cylinders) - len(named.cylinders.rows)) > 0:
            warn(f"{named.name}: only the rows n are used here, and not the {others} other cylinders")
    return rows


def _opened(source: Any, choice: RowChoice) -> NamedTable:
    if isinstance(source, str | os.PathLike | Mapping):
        return open_table(source, choice.estimator, choice.column)
    results = getattr(source, "results", None)
    if not (
        hasattr(source, "model") and isinstance(results, tuple) and all(hasattr(r, "n") for r in results)
    ):
        raise Refused(
            "a table of estimators must be a file, a mapping from n to p(n), or a result of `threshold`"
            f" or `critical`, not {type(source).__name__}"
        )
    table = table_in(_grid_of(source), choice.estimator, choice.column, document=subject.words(source.model))
    if not hasattr(source, "p_c"):
        return NamedTable(_RESULT, table)
    rows = tuple(SavedCylinder((row.n, 0), row.p_pol, row.error) for row in results)
    cylinders = tuple(SavedCylinder(one.across, one.p_pol, one.error) for one in source.cylinders)
    saved = CylinderTable(source.model, rows, source.cylinder_model or source.model, cylinders or rows)
    return NamedTable(_RESULT, table, saved)


def _grid_of(result: Any) -> Grid:
    """Lay out the rows of a result as its CSV file has them."""
    columns = ["n", *ESTIMATORS, "error", "error_bound"]
    headings = [name for name in columns if any(hasattr(row, name) for row in result.results)]
    rows = [
        (f"{_RESULT} at n = {row.n}", [getattr(row, name) for name in headings]) for row in result.results
    ]
    return Grid(_RESULT, headings, rows)
