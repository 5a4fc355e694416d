"""Reading a table of threshold estimators from a file or a mapping."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from ooc.analysis.estimators import ESTIMATORS, Value
from ooc.errors import Refused
from ooc.formats.tables import headings
from ooc.formats.tables.cells import Entry, entry, is_missing, number, size
from ooc.formats.tables.columns import error_column, size_column, value_columns
from ooc.formats.tables.grid import Grid, find_grid
from ooc.formats.tables.json_tables import is_json, json_grid
from ooc.formats.tables.markup import table_rows
from ooc.formats.text_files import read_text
from ooc.units import quote

MAX_BYTES = 1 << 20

_TRUTHS = dict.fromkeys(("true", "1", "yes", "bond"), "true") | dict.fromkeys(
    ("false", "0", "no", "site"), "false"
)


@dataclass(frozen=True)
class Table:
    estimators: dict[str, dict[int, Entry]] = field(default_factory=dict)  # by name, then by n
    subject: dict[str, str] = field(default_factory=dict)  # what it says of lattice, bond, sides and event
    notes: list[str] = field(default_factory=list)  # what was assumed or skipped


def read_table(
    source: Path | Mapping[int, Value], estimator: str | None = None, column: str | None = None
) -> Table:
    """The estimators that the table names. A column that names none is taken for `estimator`."""
    grid: Grid | None
    beside: Mapping[str, object] = {}
    if isinstance(source, Mapping):
        rows = [(f"the table at n = {quote(n)}", list[object]((n, p))) for n, p in source.items()]
        grid = Grid("the given table", ["n", estimator or ESTIMATORS[0]], rows)
    elif is_json(text := read_text(source, MAX_BYTES)):
        grid, beside = json_grid(text, source)
    else:
        grid = find_grid(table_rows(text, source))
    if grid is None or not grid.rows:
        return Table()
    sizes = size_column(grid)
    columns = value_columns(grid, sizes, estimator, column)
    errors = {name: error_column(grid, values) for name, values in columns.items()}
    estimators: dict[str, dict[int, Entry]] = {}
    places: dict[int, str] = {}
    for place, cells in grid.rows:
        n = size(cells[sizes], place)
        if n in places:
            raise Refused(f"{place}: n = {n} comes a second time (first in {places[n]}); keep one row")
        places[n] = place
        for name, values in columns.items():
            undefined = (name, n) == ("p_cell", 1)  # there is no smaller square to compare with
            if not undefined and not is_missing(cells[values]):
                error = None if (at := errors[name]) is None else cells[at]
                estimators.setdefault(name, {})[n] = entry(cells[values], error, place)
    return Table(estimators, _subject(grid, beside), grid.notes)


def _subject(grid: Grid, beside: Mapping[str, object]) -> dict[str, str]:
    """A key counts if it has one value in all rows. A column of numbers is data, whatever it is called."""
    subject = {}
    for name in ("lattice", "problem", "bond", "sides", "event"):
        columns = [i for i, heading in enumerate(grid.headings) if headings.key(heading) == name]
        cells = [cell for i in columns for cell in grid.filled(i)] or [beside.get(name)]
        said = {str(cell).strip().casefold() for cell in cells if not is_missing(cell)}
        if name in ("problem", "bond"):
            name, said = "bond", {_TRUTHS[word] for word in said if word in _TRUTHS}
        if len(said := {word for word in said if number(word) is None}) == 1:
            (subject[name],) = said
        elif said:
            grid.notes.append(f"{grid.place}: the rows differ in {name}, but were taken for one sequence")
    return subject
