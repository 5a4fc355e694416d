"""Finding the columns of sizes, values and errors, by their headings or else by their content."""

import re
from decimal import Decimal
from statistics import median_low

from ooc.analysis.estimators import ESTIMATORS
from ooc.errors import Refused
from ooc.formats.tables import headings
from ooc.formats.tables.cells import number, whole
from ooc.formats.tables.grid import Grid
from ooc.units import quote

_ERROR_RATIO = 20  # a column this much smaller than another holds errors or differences


def size_column(grid: Grid) -> int:
    """Find the column of the sizes. The grid gets a note if no heading says which it is."""
    keys = list(map(headings.key, grid.headings))
    sizes = {i: [whole(cell) for cell in grid.filled(i)] for i in range(len(keys))}
    # Most rows of a column of sizes hold different whole numbers.
    varying = [i for i, ns in sizes.items() if 2 * len(set(ns) - {None}) > len(grid.rows)]
    named = [i for i, key in enumerate(keys) if key in headings.SIZES]
    named = named or [i for i in varying if headings.OTHER_SIZES.fullmatch(keys[i])]
    found = [i for i in named if i in varying] or named or varying
    if not named:
        values = _numbers(grid)
        found = [i for i in found if not headings.is_index(grid.headings[i])] or found
        found = [i for i in found if i < min(values, default=1)] or found
    found = _without_twins(found, sizes)
    if len(found) > 1 and not keys[found[0]] and _counts_rows(sizes[found[0]]):
        found = found[1:]
    if len(found) > 1:
        raise Refused(f"{grid.place}: the size could be in column {_listed(grid, found)}; call only it n")
    column = found[0] if found else next((i for i in sizes if sizes[i]), 0)
    if len(named) != 1 and (keys[column] or len(varying) > 1):
        grid.notes.append(f"{grid.place}: took column {grid.name(column)} for the size n")
    return column


def value_columns(grid: Grid, size: int, estimator: str | None, column: str | None) -> dict[str, int]:
    """Find the column of each estimator. The grid gets a note of whatever is assumed."""
    if column is not None:
        chosen = _asked_for(grid, size, column)
        return {estimator or _estimator_of(grid, chosen): chosen}
    if named := _called_estimators(grid, size):
        return named
    found = _candidates(grid, size)
    mentioned = {i: headings.estimators_mentioned(grid.headings[i]) for i in found}
    found = [i for i in found if mentioned[i] == [estimator]] or found
    if len(found) > 1 and not any(grid.headings):
        return _without_header(grid, found)
    if len(found) > 1:
        raise Refused(f"{grid.place}: the values could be in column {_listed(grid, found)}; give --column")
    if not found:
        raise Refused(
            f"{grid.place}: no column is called one of {', '.join(ESTIMATORS)}, or holds thresholds"
        )
    if sum(bool(grid.filled(i)) for i in range(len(grid.headings))) > 2:
        grid.notes.append(f"{grid.place}: took column {grid.name(found[0])} for the values; see --column")
    if estimator and mentioned.get(found[0]) and estimator not in mentioned[found[0]]:
        grid.notes.append(f"{grid.place}: took column {grid.name(found[0])} for {estimator}, as asked")
    return {estimator or _estimator_of(grid, found[0]): found[0]}


def error_column(grid: Grid, values: int) -> int | None:
    """Find the nearest column of errors to the right of these values."""
    right = range(values + 1, len(grid.headings))
    return next((i for i in right if headings.is_error(grid.headings[i])), None)


def _without_twins(columns: list[int], sizes: dict[int, list[int | None]]) -> list[int]:
    """Drop each column that repeats another, or that holds its squares, as the number of sites L² does."""
    kept = columns
    for column in columns:
        if column in kept:
            twins = (sizes[column], [n and n * n for n in sizes[column]])
            kept = [other for other in kept if other == column or sizes[other] not in twins]
    return kept


def _called_estimators(grid: Grid, size: int) -> dict[str, int]:
    named = {}
    for name in ESTIMATORS:
        found = [i for i, h in enumerate(grid.headings) if i != size and headings.estimator_called(h) == name]
        found = [i for i in found if not headings.is_error(grid.headings[i])] or found
        if len(found) > 1:
            numbers = " or ".join(str(i + 1) for i in found)
            raise Refused(f"{grid.place}: two columns are called {name}; give --column {numbers}")
        if found:
            named[name] = found[0]
    return named


def _numbers(grid: Grid) -> dict[int, list[Decimal]]:
    """Read the columns that mostly hold decimals."""
    found = {}
    for i in range(len(grid.headings)):
        cells = grid.filled(i)
        decimals = [x for cell in cells if whole(cell) is None and (x := number(cell)) is not None]
        if decimals and 2 * len(decimals) >= len(cells):
            found[i] = decimals
    return found


def _candidates(grid: Grid, size: int) -> list[int]:
    """List the columns that may hold thresholds, where none is called by an estimator's name."""
    others = [i for i in range(len(grid.headings)) if i != size and grid.filled(i)]
    typical = {i: median_low(xs) for i, xs in _numbers(grid).items() if i != size}
    if len(others) == 1 or not typical:  # reading the cells will tell what is wrong with them
        return others[:1] if len(others) == 1 or not any(grid.headings) else []
    found = [i for i, x in typical.items() if 0 < x < 10 and not headings.is_error(grid.headings[i])]
    found = [i for i in found if not headings.is_aside(grid.headings[i])] or found
    found = [i for i in found if typical[i] < 1] or found
    # A column that is not called a threshold, or not the first without a header, may hold errors.
    if any(grid.headings) or len(found) < 2:
        doubtful = [i for i in found if not re.match(r"p|.*(thr|val|est)", headings.key(grid.headings[i]))]
    else:
        doubtful = found[1:]
    largest = max((typical[i] for i in found), default=0)
    return [i for i in found if i not in doubtful or _ERROR_RATIO * typical[i] > largest]


def _without_header(grid: Grid, found: list[int]) -> dict[str, int]:
    """Name the columns in the order of a title that mentions them all, or else in that of `ooc threshold`."""
    names = grid.titled if len(grid.titled) == len(found) else ["p_med", "p_cell"]
    if grid.titled != names[: len(grid.titled)]:
        raise Refused(f"{grid.place}: the values could be in column {_listed(grid, found)}; give --column")
    columns = dict(zip(names, found, strict=False))
    taken = " and ".join(f"{i + 1} for {name}" for name, i in columns.items())
    grid.notes.append(f"{grid.place}: with no header, took column {taken}; see --column")
    return columns


def _asked_for(grid: Grid, size: int, column: str) -> int:
    """Find the column that the user named, by its heading or by its number from 1."""
    text = str(column)
    columns = range(len(grid.headings))
    found = (
        [i for i in columns if text and grid.headings[i] == text]
        or [i for i in columns if str(i + 1) == text]
        or [i for i in columns if headings.key(text) and headings.key(grid.headings[i]) == headings.key(text)]
    )
    if len(found) > 1:
        numbers = " or ".join(str(i + 1) for i in found)
        raise Refused(f"{grid.place}: two columns are called {quote(text)}; give --column {numbers}")
    if not found or found == [size]:
        others = _listed(grid, [i for i in columns if i != size and grid.filled(i)])
        raise Refused(f"{grid.place}: there is no column of values {quote(text)}; give {others}")
    return found[0]


def _estimator_of(grid: Grid, column: int) -> str:
    """Tell a column's estimator from its heading or a title, or else assume the first."""
    if called := headings.estimator_called(grid.headings[column]):
        return called
    hints = headings.estimators_mentioned(grid.headings[column]) or grid.titled
    name = hints[0] if len(hints) == 1 else ESTIMATORS[0]
    grid.notes.append(
        f"{grid.place}: assumed that column {grid.name(column)} converges as {name} does;"
        " if not, give --estimator"
    )
    return name


def _counts_rows(sizes: list[int | None]) -> bool:
    return any(sizes == list(range(start, start + len(sizes))) for start in (0, 1))


def _listed(grid: Grid, columns: list[int]) -> str:
    return " or ".join(map(grid.name, columns))
