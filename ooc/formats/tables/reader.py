"""Reading a table of threshold estimators from a file, a mapping or the rows of a result."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ooc.analysis.estimators import ESTIMATORS, Value
from ooc.errors import Refused
from ooc.formats.lattices.saved_let import let_word
from ooc.formats.subject import KEYS
from ooc.formats.tables import headings
from ooc.formats.tables.cells import TableValue, entry, is_missing, number, size
from ooc.formats.tables.columns import error_column, size_column, value_columns
from ooc.formats.tables.grid import Grid, find_grid
from ooc.formats.tables.json_tables import is_json, json_grid
from ooc.formats.tables.markup import table_rows
from ooc.formats.text_files import read_text
from ooc.units import quote

MAX_BYTES = 1 << 20

_CELL_WORD = re.compile(r"\d+/[-\d:/]*")
# The words for bonds and for sites, in a column called `bond` or `problem`.
_BOND_WORDS = {
    **dict.fromkeys(("true", "1", "yes", "bond"), "true"),
    **dict.fromkeys(("false", "0", "no", "site"), "false"),
}


@dataclass(frozen=True)
class Table:
    """The values in a table, and whatever else its file says."""

    estimators: dict[str, dict[int, TableValue]] = field(default_factory=dict)  # by name, then by n
    subject: dict[str, str] = field(default_factory=dict)  # what it is for, under the keys of subject.py
    notes: list[str] = field(default_factory=list)  # what was assumed or skipped
    text: str = ""  # of a file that is not JSON, for its comments
    document: Mapping[str, Any] = field(default_factory=dict)  # of a JSON file, with its numbers as text


def read_table(
    source: Path | Mapping[int, Value], estimator: str | None = None, column: str | None = None
) -> Table:
    """Read the estimators that a table names. A column that names none is taken for `estimator`."""
    if isinstance(source, Mapping):
        rows = [(f"the table at n = {quote(n)}", list[object]((n, p))) for n, p in source.items()]
        return table_in(Grid("the given table", ["n", estimator or ESTIMATORS[0]], rows), estimator, column)
    text = read_text(source, MAX_BYTES)
    if is_json(text):
        grid, document = json_grid(text, source)
        return table_in(grid, estimator, column, document=document)
    return table_in(find_grid(table_rows(text, source)), estimator, column, text=text)


def table_in(
    grid: Grid | None,
    estimator: str | None,
    column: str | None,
    *,
    text: str = "",
    document: Mapping[str, Any] | None = None,
) -> Table:
    """Find the sizes and the values in a grid. `text` or `document` is the file that the grid came from."""
    document = document or {}
    if grid is None or not grid.rows:
        return Table(subject=_subject(Grid("", [], []), document), text=text, document=document)
    estimators = _estimators(grid, estimator, column)
    return Table(estimators, _subject(grid, document), grid.notes, text, document)


def _estimators(grid: Grid, estimator: str | None, column: str | None) -> dict[str, dict[int, TableValue]]:
    sizes = size_column(grid)
    columns = value_columns(grid, sizes, estimator, column)
    error_columns = {name: error_column(grid, values) for name, values in columns.items()}
    estimators: dict[str, dict[int, TableValue]] = {}
    places: dict[int, str] = {}
    for place, cells in grid.rows:
        n = size(cells[sizes], place)
        if n in places:
            raise Refused(f"{place}: n = {n} comes a second time (first in {places[n]}); keep one row")
        places[n] = place
        for name, values in columns.items():
            undefined = name == "p_cell" and n == 1  # there is no smaller square to compare with
            if undefined or is_missing(cells[values]):
                continue
            errors = error_columns[name]
            error = None if errors is None else cells[errors]
            estimators.setdefault(name, {})[n] = entry(cells[values], error, place)
    return estimators


def _subject(grid: Grid, document: Mapping[str, object]) -> dict[str, str]:
    """Collect the keys that have one value in all rows, or that stand beside the rows in JSON."""
    subject = {}
    for heading in ("problem", *KEYS):
        columns = [i for i, own in enumerate(grid.headings) if headings.key(own) == heading]
        cells = [cell for i in columns for cell in grid.filled(i)] or [document.get(heading)]
        key = "bond" if heading == "problem" else heading
        said = _words(key, cells)
        if len(said) == 1:
            subject[key] = said.pop()
        elif said:
            grid.notes.append(f"{grid.place}: the rows differ in {key}, but were taken for one sequence")
    return subject


def _words(key: str, cells: Iterable[object]) -> set[str]:
    """Return the different words in a column. Numbers are data, whatever their column is called."""
    filled = (cell for cell in cells if not is_missing(cell))
    if key == "let":  # JSON has a record for it
        filled = (let_word(cell) if isinstance(cell, dict) else cell for cell in filled if cell)
    words = {str(cell).strip() for cell in filled}
    if key == "cell":  # a user's column of this name may hold anything, and JSON has a record for it
        return {word for word in words if _CELL_WORD.fullmatch(word)}
    if key in ("lattice", "bond", "sides", "event"):
        words = {word.casefold() for word in words}
    if key == "bond":
        return {_BOND_WORDS[word] for word in words if word in _BOND_WORDS}
    return {word for word in words if number(word) is None}
