"""Counts in rows: text, CSV and b-files, tables with other headings, and bare numbers."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

from ooc.errors import Refused
from ooc.formats.counts.fitting.square import shape_of_whole
from ooc.formats.counts.listing import GROUPED, HEIGHTS, INDICES, SIZES, Listing, names_counts, read_index
from ooc.formats.counts.memory import Prices
from ooc.formats.counts.statements import Statements
from ooc.formats.text_rows import NUMBER, Row, column_name, split_row
from ooc.lattice.model import EVENTS, Model
from ooc.lattice.strips import site_count

PRICES = Prices(number=60, line=60, stretch_character=8, stretch_sign=100)
TITLE = re.compile(r"width\W+(\d{1,9})\W+heights?\W+(\d{1,9})(?:\W+to\W+(\d{1,9}))?", re.IGNORECASE)
_OWN = ("width", "height", "k", "count")  # the columns of our CSV
_PLAIN = re.compile(r"[\d ,;\t]*")
_CONTINUED = re.compile(r"(?:\w+ ?= ?)?[\d ,;\t]*\\")
_REWRITES = [  # in this order, each with what takes its place
    (re.compile(pattern), plain)
    for pattern, plain in (
        (r"^\s*(?:```|%|//|\(\*|/\*|!|\\\\|\\(?:begin|end|caption|label)\b)", "#"),  # comments
        # Comments at the end of a line, and LaTeX's rules, groups of digits and cells.
        (r"(?<=\s)(?:%|//).*|\\\\\s*(?:\\hline\s*)?$|\\(?:hline|(?:top|mid|bottom)rule)|\$", ""),
        (r"(?<=\d)(?:\\,|\{,\})(?=\d)", ""),
        (r"^([^&,;\t|]*&[^,;\t|]*)$", lambda match: match[1].replace("&", "|")),
        (r"^\s*(?:\[\d+\]|-)\s+(?=[\d\"'])", ""),  # R's console, and YAML
        (r"^\s*[A-Za-z]\w*[(\[](\d+)[)\]]\s*:?=\s*(\d+)[;,]?\s*$", r"\1 \2"),  # A(3) = 4
        (r"^\s*(\d+)\s*(?::|=>?|->)\s*(\d+),?\s*$", r"\1 \2"),  # 3: 4
        (r"^\s*\w+\s*[:=]\s*(?=(?:\d+[,\s]+){2}\d)", ""),  # the name of a row of counts
        (r"^\s*\w+\s*=\s*\d+\s*:\s*(?=\d)", ""),  # n = 3: before a row
        (r"(?<=\d)[.;]\s*$", ""),  # the end of a sentence or a statement
    )
]


Columns = dict[str, int]  # the position of k, of count, and of any sizes


@dataclass
class _Preamble:
    """What the lines above the first row of counts say."""

    title: re.Match[str] | None = None
    own_header: Row | None = None  # that of our CSV
    other_header: Row | None = None

    def read(self, row: Row) -> None:
        """Take in one more line."""
        self.title = TITLE.search(row.text) or self.title
        if not self.own_header and set(_OWN) <= set(_names(row)):
            self.own_header = row
        if _columns(row):
            self.other_header = row


def shapes_in(title: re.Match[str]) -> tuple[int, range]:
    """Return the width and the heights that a match of TITLE names."""
    return int(title[1]), range(int(title[2]), int(title[3] or title[2]) + 1)


def read_rows(pieces: Iterable[str], path: Path, said: Statements) -> Iterator[Listing]:
    """Yield the counts in a file of rows, one listing for each lattice where the file tells them apart."""
    rows = rows_of(pieces, path)
    preamble = _Preamble()
    for first in rows:
        if not first.comment and is_data(first):
            break
        preamble.read(first)
    else:
        return
    header = preamble.own_header or preamble.other_header
    repeated = header.cells if header else None  # in files that were joined end to end
    body = (row for row in rows if not row.comment and row.cells != repeated)
    if preamble.own_header:
        names = _names(preamble.own_header)
        columns = {name: names.index(name) for name in _OWN}
        yield from _table(_noting_model(chain([first], body), names, said), columns, len(names))
    else:
        yield from _by_layout(first, body, preamble, said)


def rows_of(pieces: Iterable[str], path: Path) -> Iterator[Row]:
    """Split text into rows of cells, without what LaTeX and other programs put around the numbers."""
    for number, line in _joined(_lines(pieces)):
        if not _PLAIN.fullmatch(line):
            for pattern, plain in _REWRITES:
                line = pattern.sub(plain, line)
        elif line.endswith(";") and line.count(";") == 1 and line.count(",") + line.count(" ") > 1:
            line = line[:-1]  # ends a row of a triangle, and parts no cells
        row = split_row(line, number, path)
        if row.cells:
            yield row


def is_data(row: Row) -> bool:
    """Tell whether a row is mostly numbers, or the four of our CSV beside the words for its model."""
    numbers = sum(1 for cell in row.cells if NUMBER.fullmatch(cell))
    if numbers >= 4 and any(cell.lower() in EVENTS for cell in row.cells):
        return True
    return 2 * numbers > sum(map(bool, row.cells))


def _lines(pieces: Iterable[str]) -> Iterator[str]:
    begun: list[str] = []
    for piece in pieces:
        *ended, rest = piece.split("\n")
        for end in ended:
            yield "".join([*begun, end])
            begun.clear()
        begun.append(rest)
    yield "".join(begun)


def _joined(lines: Iterable[str]) -> Iterator[tuple[int, str]]:
    """Number the lines, and join those that a backslash continues, even in the middle of a number."""
    begun: list[str] = []
    for number, line in enumerate(lines, 1):
        line = line.lstrip() if begun else line
        if line.endswith("\\") and _CONTINUED.fullmatch(line):
            begun.append(line[:-1])
        else:
            yield number - len(begun), "".join([*begun, line])
            begun.clear()
    if begun:
        yield number, "".join(begun)


def _by_layout(first: Row, rest: Iterator[Row], preamble: _Preamble, said: Statements) -> Iterator[Listing]:
    """Tell the layout of rows that lack our header from the first two of them, and read them."""
    second = next(rest, None)
    rows = chain([first], [second] if second else [], rest)
    length = len(first.cells)
    filled = len(_filled(first))
    header = preamble.other_header
    columns = _columns(header) if header and len(header.cells) == length else {}
    # A list of counts that is merely wrapped begins with A(0) = 0, or ends its lines with commas.
    is_wrapped = first.cells[0] == "0" or first.text.strip()[-1] == ","
    is_table = second is not None and len(second.cells) == length and not is_wrapped
    # A triangle begins with the counts 0, 1 of the 1 x 1 lattice, and its next row is longer.
    is_triangle = first.cells[-1] == "1" and second is not None and len(_filled(second)) > 2
    if length == 4 and (is_table or columns) and _in_own_order(columns):
        yield from _table(rows, {name: i for i, name in enumerate(_OWN)}, 4)
    elif columns and (filled > 2 or columns["count"] < columns["k"]):
        yield from _table(rows, columns, length)
    elif filled == 2 and not is_triangle:
        yield from _pairs(rows, first.path, preamble.title, said.model)
    elif length == 3 and is_table:
        yield from _table(rows, {"n": 0, "k": 1, "count": 2}, 3)
    else:
        if second and _numbers_the_columns(first):
            next(rows)
        yield _bare(rows, first.path, one_a_line=filled == 1)


def _filled(row: Row) -> list[str]:
    return [cell for cell in row.cells if cell]


def _names(row: Row) -> list[str]:
    return [column_name(cell) for cell in row.cells]


def _noting_model(rows: Iterator[Row], names: list[str], said: Statements) -> Iterator[Row]:
    """Pass on the rows of our CSV, and note the model that they name."""
    named = "lattice" in names and "event" in names
    for row in rows:
        if named:
            said.add(dict(zip(names, row.cells, strict=False)))
        yield row


def _columns(header: Row) -> Columns:
    """Find the columns of k, of the counts and of the sizes. A row that is no header gives none."""
    names = _names(header)
    k = next((names.index(name) for name in INDICES if name in names), None)
    rest = [i for i, name in enumerate(names) if name and name not in SIZES and name not in INDICES]
    counts = [i for i in rest if names_counts(names[i])] or rest
    if k is None or len(counts) != 1:
        return {}
    return {name: i for i, name in enumerate(names) if name in SIZES} | {"k": k, "count": counts[0]}


def _in_own_order(columns: Columns) -> bool:
    """Tell whether four columns may be width, height, k and count, in that order."""
    names = sorted(columns, key=columns.__getitem__)
    return not names or (names[2:] == ["k", "count"] and names[0] not in {"m", *HEIGHTS})


def _numbers_the_columns(row: Row) -> bool:
    """Tell whether this is the row of k in a table that lies on its side."""
    numbers = [int(cell) for cell in row.cells if cell.isdecimal() and len(cell) < 10]
    return len(numbers) > 2 and numbers == list(range(numbers[0], numbers[0] + len(numbers)))


def _table(rows: Iterator[Row], columns: Columns, length: int) -> Iterator[Listing]:
    """Read rows that each say where they belong, and so may come in any order."""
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
    """Read rows of k and A(k). In text k starts again at each height, and in a b-file it runs on."""
    listing = Listing(path)
    for row in rows:
        cells = _filled(row)
        if len(cells) != 2:
            raise _misfit(row, rows, "k and A(k)", 2)
        listing.add(cells[1], row.line, read_index(cells[0], row.place))
    listing.check()
    if listing.indices.count(min(listing.indices)) == 1 and len(set(listing.indices)) == len(listing):
        listing = listing.in_order()
    if listing.indices[0] == 0 and title:
        yield from _heights(listing, *shapes_in(title), model)
    elif listing.indices[0] == 0 and model.has_closed_forms and (shape := shape_of_whole(listing.values)):
        yield from _heights(listing, shape[0], range(shape[1], shape[1] + 1), model)
    else:
        yield from listing.runs()


def _heights(listing: Listing, width: int, heights: range, model: Model) -> Iterator[Listing]:
    """Cut a listing into the counts of these heights, which must use it up."""
    start = 0
    for height in heights:
        positions = range(start, min(start + site_count(model, width, height) + 1, len(listing)))
        if not positions:
            raise Refused(f"{listing.place()}: the file is cut; it ends before height {height}")
        for k, position in enumerate(positions):
            if listing.indices[position] not in (k, position):
                place = listing.place(position)
                raise Refused(f"{place}: expected A({k}) of height {height}; a row is missing or repeated")
        part = listing.part(positions)
        start = positions.stop
        part.shape = width, height
        del part.indices[:]
        yield part
    if start < len(listing):
        raise Refused(f"{listing.place(start)}: more rows than the counts of width {width} and their heights")


def _bare(rows: Iterable[Row], path: Path, one_a_line: bool) -> Listing:
    """Read every number for a count."""
    listing = Listing(path)
    for row in rows:
        cells = _filled(row)
        if one_a_line and GROUPED.fullmatch(row.text.strip()):
            cells = [row.text]
        elif len(cells) > 2 and not NUMBER.match(cells[0]):  # the row's name
            del cells[0]
        for cell in cells:
            listing.add(cell, row.line)
    return listing


def _misfit(row: Row, rest: Iterator[Row], expected: str, length: int) -> Refused:
    """Word the refusal of a row with too few or too many cells."""
    cut = len(row.cells) < length and NUMBER.fullmatch(row.cells[0]) and next(rest, None) is None
    return Refused(f"{row.place}: expected {expected}" + ("; the file is cut" if cut else ""))
