"""Counts in rows: text, CSV and b-files, tables with other headings, and bare numbers."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path

from ooc.errors import Refused
from ooc.formats.counts.fitting.square import shape_of_whole
from ooc.formats.counts.lines import is_data, rows_of
from ooc.formats.counts.listing import GROUPED, Listing, read_index
from ooc.formats.counts.memory import Prices
from ooc.formats.counts.names import HEIGHTS, INDICES, SIZES, names_counts
from ooc.formats.counts.statements import Statements
from ooc.formats.text_rows import NUMBER, Row, column_name
from ooc.lattice.model import SQUARE_PLANE, Model
from ooc.lattice.strips import site_count

PRICES = Prices(number=60, line=60, stretch_character=8, stretch_sign=100)
TITLE = re.compile(r"width\W+(\d{1,9})\W+heights?\W+(\d{1,9})(?:\W+to\W+(\d{1,9}))?", re.IGNORECASE)
_OWN = ("width", "height", "k", "count")

Columns = dict[str, int]  # the position of k, of count, and of any sizes


def shapes_in(title: re.Match[str]) -> tuple[int, range]:
    return int(title[1]), range(int(title[2]), int(title[3] or title[2]) + 1)


def read_rows(pieces: Iterable[str], path: Path, said: Statements) -> Iterator[Listing]:
    rows = rows_of(pieces, path)
    title, own, other = None, None, None
    for first in rows:
        if not first.comment and is_data(first):
            break
        title = TITLE.search(first.text) or title
        if not own and set(_OWN) <= set(_names(first)):
            own = first
        other = first if _columns(first) else other
    else:
        return
    header = own or other
    repeated = header.cells if header else None  # in files that were joined end to end
    body = (row for row in rows if not row.comment and row.cells != repeated)
    second = next(body, None)
    everything: Iterator[Row] = chain([first], [second] if second else [], body)
    columns = _columns(other) if other and len(other.cells) == len(first.cells) else {}
    length, filled = len(first.cells), sum(map(bool, first.cells))
    table = second and len(second.cells) == length and first.cells[0] != "0" and first.text.strip()[-1] != ","
    if own:
        everything = _noting_model(everything, _names(own), said)
        yield from _table(everything, {name: _names(own).index(name) for name in _OWN}, len(own.cells))
    elif length == 4 and (table or columns) and _in_own_order(columns):
        yield from _table(everything, {name: i for i, name in enumerate(_OWN)}, 4)
    elif columns and (filled > 2 or columns["count"] < columns["k"]):
        yield from _table(everything, columns, length)
    elif filled == 2 and not (first.cells[-1] == "1" and second and sum(map(bool, second.cells)) > 2):
        yield from _pairs(everything, path, title, said.model)
    elif length == 3 and table:
        yield from _table(everything, {"n": 0, "k": 1, "count": 2}, 3)
    else:
        numbered = second and _numbers_the_columns(first)
        yield _bare(islice(everything, 1 if numbered else 0, None), path, one_a_line=filled == 1)


def _names(row: Row) -> list[str]:
    return [column_name(cell) for cell in row.cells]


def _noting_model(rows: Iterator[Row], names: list[str], said: Statements) -> Iterator[Row]:
    named = "lattice" in names and "event" in names
    for row in rows:
        if named:
            said.add(dict(zip(names, row.cells, strict=False)))
        yield row


def _columns(header: Row) -> Columns:
    names = _names(header)
    k = next((names.index(name) for name in INDICES if name in names), None)
    rest = [i for i, name in enumerate(names) if name and name not in SIZES and name not in INDICES]
    counts = [i for i in rest if names_counts(names[i])] or rest
    if k is None or len(counts) != 1:
        return {}
    return {name: i for i, name in enumerate(names) if name in SIZES} | {"k": k, "count": counts[0]}


def _in_own_order(columns: Columns) -> bool:
    names = sorted(columns, key=columns.__getitem__)
    return not names or (names[2:] == ["k", "count"] and names[0] not in {"m", *HEIGHTS})


def _numbers_the_columns(row: Row) -> bool:
    """Whether this is the row of k in a table that lies on its side."""
    numbers = [int(cell) for cell in row.cells if cell.isdecimal() and len(cell) < 10]
    return len(numbers) > 2 and numbers == list(range(numbers[0], numbers[0] + len(numbers)))


def _table(rows: Iterator[Row], columns: Columns, length: int) -> Iterator[Listing]:
    """Each row says where it belongs, so they may come in any order."""
    sizes = [name for name in columns if name not in ("k", "count")]
    lattices: dict[tuple[int, ...], Listing] = {}
    for row in rows:
        if not max(columns.values()) < len(row.cells) <= length:
            raise _misfit(row, rows, ", ".join(columns), length)
        place = row.place
        key = tuple(read_index(row.cells[columns[name]], place) for name in sizes)
        if key not in lattices:
            lattices[key] = Listing(row.path)
        lattices[key].add(row.cells[columns["count"]], row.line, read_index(row.cells[columns["k"]], place))
    for key in sorted(lattices):
        listing = lattices.pop(key)
        if tuple(columns) == _OWN:
            listing.shape = key[0], key[1]
            yield listing.consecutive()
        else:
            listing.sizes = dict(zip(sizes, key, strict=True))
            yield from listing.runs()


def _pairs(rows: Iterator[Row], path: Path, title: re.Match[str] | None, model: Model) -> Iterator[Listing]:
    """Text, where k starts again at each height, and b-files, where the index runs on."""
    listing = Listing(path)
    for row in rows:
        cells = [cell for cell in row.cells if cell]
        if len(cells) != 2:
            raise _misfit(row, rows, "k and A(k)", 2)
        listing.add(cells[1], row.line, read_index(cells[0], row.place))
    listing.check()
    if listing.indices.count(min(listing.indices)) == 1 and len(set(listing.indices)) == len(listing):
        listing = listing.in_order()
    if listing.indices[0] == 0 and title:
        yield from _heights(listing, *shapes_in(title), model)
    elif listing.indices[0] == 0 and model == SQUARE_PLANE and (shape := shape_of_whole(listing.values)):
        yield from _heights(listing, shape[0], range(shape[1], shape[1] + 1), model)
    else:
        yield from listing.runs()


def _heights(listing: Listing, width: int, heights: range, model: Model) -> Iterator[Listing]:
    start = 0
    for height in heights:
        positions = range(start, min(start + site_count(model, width, height) + 1, len(listing)))
        if not positions:
            raise Refused(f"{listing.place()}: the file is cut; it ends before height {height}")
        for k, position in enumerate(positions):
            if listing.indices[position] not in (k, position):
                place = listing.place(position)
                raise Refused(f"{place}: expected A({k}) of height {height}; a row is missing or repeated")
        part, start = listing.part(positions), positions.stop
        part.shape = width, height
        del part.indices[:]
        yield part
    if start < len(listing):
        raise Refused(f"{listing.place(start)}: more rows than the counts of width {width} and their heights")


def _bare(rows: Iterable[Row], path: Path, one_a_line: bool) -> Listing:
    listing = Listing(path)
    for row in rows:
        cells = [cell for cell in row.cells if cell]
        if one_a_line and GROUPED.fullmatch(row.text.strip()):
            cells = [row.text]
        elif len(cells) > 2 and not NUMBER.match(cells[0]):  # the row's name
            del cells[0]
        for cell in cells:
            listing.add(cell, row.line)
    return listing


def _misfit(row: Row, rest: Iterator[Row], expected: str, length: int) -> Refused:
    cut = len(row.cells) < length and NUMBER.fullmatch(row.cells[0]) and next(rest, None) is None
    return Refused(f"{row.place}: expected {expected}" + ("; the file is cut" if cut else ""))
