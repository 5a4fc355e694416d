"""Reads a list of edges as text or CSV. A row has two sites and the cells from the first to the second."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path

from ooc.errors import Refused
from ooc.formats.lattices.edges import ListedEdge, cell_of_edges
from ooc.formats.lattices.entries import BadLine, Entry, Line, entry_of, numbered_lines
from ooc.formats.lattices.fields import class_name
from ooc.formats.text_rows import MISSING, NUMBER, Row, column_name, split_row
from ooc.lattice.cell import End
from ooc.lattice.cells.checks import BadCell, check_size
from ooc.lattice.nets.net import Net
from ooc.units import quote

_HEADINGS = {
    "from": "from source src start i u site1 sitei sitea node1 vertex1 v1 atom1 fromsite fromindex",
    "to": "to target tgt dst end j v site2 sitej siteb node2 vertex2 v2 atom2 tosite toindex",
    "dx": "dx x across cellsacross offsetx offset1 shiftx cellx nx n1 r1 rx tx sx da d1",
    "dy": "dy y down cellsdown offsety offset2 shifty celly ny n2 r2 ry ty sy db d2",
    "dz": "dz z offsetz offset3 shiftz cellz nz n3 r3 rz tz sz dc d3",
    "class": "class type kind edgeclass edgetype bondtype",
}
_COLUMN_OF = {heading: column for column, headings in _HEADINGS.items() for heading in headings.split()}
_NEEDED = ("from", "to", "dx", "dy")
_FORM = "an edge must be four values: from, to, cells across, cells down"
_MAX_LINE_LENGTH = 2_000
_OTHER_COMMENT = re.compile(r"^\s*(%|!|//)")
_SPREADSHEET_ERROR = re.compile(r'\s*"?#(N/A|[A-Z/0]+[!?])')
_PUNCTUATION = str.maketrans("()[]−–", "    --")


def read_edge_list(text: str, path: Path) -> list[Entry]:
    """Return the one entry of a list of edges."""
    return [entry_of(path.stem, str(path), partial(_net_of_text, text, path))]


def net_of_rows(rows: Sequence[Line]) -> Net:
    """Return the net of rows that hold: from, to, cells across, cells down, and perhaps a class.

    Sites that are numbers keep their order, from whatever they count. Sites that are names become classes.
    """
    if not rows:
        raise Refused("there are no edges")
    check_size(0, len(rows))
    labels = list(dict.fromkeys(word for row in rows for word in row.words[:2]))
    numbers = {label: number for label in labels if (number := _whole(label)) is not None}
    if len(numbers) == len(labels):
        rank = {number: site for site, number in enumerate(sorted(set(numbers.values())))}
        site_of = {label: rank[number] for label, number in numbers.items()}
        names = None
    else:
        site_of = {label: site for site, label in enumerate(labels)}
        names = tuple(class_name(label, "sites") for label in labels)
    try:
        listed = [_edge(row, site_of) for row in rows]
        cell, edge_classes = cell_of_edges(max(site_of.values()) + 1, listed)
    except BadCell as error:
        if error.index is None:
            raise
        raise BadLine(rows[error.index].number, str(error)) from None
    return Net(cell, site_classes=names, edge_classes=edge_classes)


def _edge(row: Line, site_of: dict[str, int]) -> ListedEdge:
    start, end, *rest = row.words
    across, down = map(_whole, rest[:2])
    text = quote(" ".join(row.words))[1:-1]
    if across is None or down is None:
        raise BadLine(row.number, f"in the edge {text}, the cells across and down must be whole numbers")
    if any(NUMBER.fullmatch(label) and _whole(label) is None for label in (start, end)):
        raise BadLine(row.number, f"in the edge {text}, each site must be a whole number or a name")
    edge_class = class_name(rest[2], "edges") if rest[2:] else None
    return ListedEdge(End(site_of[start], 0, 0), End(site_of[end], across, down), text, edge_class)


def _whole(word: str) -> int | None:
    """Return the whole number that a word stands for. Spreadsheets and numpy write 1 as 1.0 or 1.0e+00."""
    if len(word) > 40 or not NUMBER.fullmatch(word):
        return None
    value = float(word.replace(",", "."))
    return int(value) if value.is_integer() and abs(value) < 1e15 else None


def _net_of_text(text: str, path: Path) -> Net:
    header, rows = _header_and_rows(text, path)
    rows = _without_titles(rows)
    if not rows:
        raise Refused("this is no lattice file: it has no edges, and is in no other format that is known")
    if header and header.comment and len(header.cells) != len(rows[0].cells):  # headings amid other words
        header = replace(header, cells=[cell for cell in header.cells if column_name(cell) in _COLUMN_OF])
    columns = (header and _columns(header)) or _unnamed_columns(rows)
    width = len(header.cells) if header else len(columns)
    edges = [_picked(row, columns, width) for row in rows]
    _check_sites(edges)
    return net_of_rows(edges)


def _header_and_rows(text: str, path: Path) -> tuple[Row | None, list[Row]]:
    """Return the row of headings, if there is one, and the rows that may be edges."""
    header: Row | None = None
    rows: list[Row] = []
    for number, line in numbered_lines(text):
        if len(line) > _MAX_LINE_LENGTH:
            raise BadLine(number, f"this line is too long for a list of edges; {_FORM}")
        if error := _SPREADSHEET_ERROR.match(line):
            raise BadLine(number, f"{quote(error[0])} is not a site")
        line = _OTHER_COMMENT.sub("#", unicodedata.normalize("NFKC", line)).translate(_PUNCTUATION)
        row = split_row(line, number, path)
        if not (columns := _columns(row)):
            if not row.comment and any(letter.isalnum() for letter in row.text):
                rows.append(row)
                check_size(0, len(rows))
        elif not any(map(_could_be_edge, rows)):  # so they are titles
            header = header if header and row.comment and not header.comment else row
            rows = []
        elif not row.comment and columns != (header and _columns(header)):
            raise BadLine(number, "these headings differ from those of the rows above")
    return header, rows


def _columns(row: Row) -> dict[str, int] | None:
    """Return the place of each column if this row is a header."""
    if any(NUMBER.fullmatch(cell) for cell in row.cells):
        return None
    names = [_COLUMN_OF.get(column_name(cell)) for cell in row.cells]
    columns = {name: place for place, name in enumerate(names) if name}
    others = [place for place, name in enumerate(names) if not name]
    if len(others) == 2 and not columns.keys() & {"from", "to"} and not row.comment:
        columns |= {"from": others[0], "to": others[1]}
    is_clear = all(names.count(name) < 2 for name in _NEEDED)
    return columns if is_clear and columns.keys() >= set(_NEEDED) else None


def _could_be_edge(row: Row) -> bool:
    """Tell whether a row has two numbers side by side, however its values are parted."""
    is_number = [bool(NUMBER.fullmatch(word)) for word in re.findall(r"[^\s,;|\"']+", row.text)]
    return any(one and other for one, other in pairwise(is_number))


def _without_titles(rows: list[Row]) -> list[Row]:
    """Drop the lines of words above and below the edges. A line that might be a mistyped edge stays."""
    sites = {cell for row in filter(_could_be_edge, rows) for cell in row.cells[:2]}
    kept = [index for index, row in enumerate(rows) if _could_be_edge(row) or sites & set(row.cells[:2])]
    if not kept:
        return []
    headings = rows[kept[0] - 1] if kept[0] else None
    if headings and any(_COLUMN_OF.get(column_name(cell)) in ("dx", "dy") for cell in headings.cells[:2]):
        raise BadLine(headings.line, "these headings are not clear; call the columns from, to, dx and dy")
    return rows[kept[0] : kept[-1] + 1]


def _check_sites(edges: list[Line]) -> None:
    """Refuse a word among numbered sites, which is more likely a damaged value than a name."""
    labels = [(label, edge.number) for edge in edges for label in edge.words[:2]]
    words = [(label, line) for label, line in labels if not NUMBER.fullmatch(label)]
    for label, line in words:
        if len(words) < len(labels) or label.lower() in MISSING - {"na"}:
            raise BadLine(
                line, f"{quote(label)} is not a site; give every site a number, or every one a name"
            )


def _unnamed_columns(rows: list[Row]) -> dict[str, int]:
    columns = {name: place for place, name in enumerate(_NEEDED)}
    first = rows[0]
    if len(first.cells) == 2:
        raise BadLine(first.line, f"two columns give a finite graph, which does not repeat; {_FORM}")
    if len(first.cells) == 5 and not NUMBER.fullmatch(first.cells[4]):
        return columns | {"class": 4}
    if len(first.cells) == 5 and all(row.cells[4:] == ["0"] for row in rows):
        return columns | {"dz": 4}
    if len(first.cells) > 4:
        raise BadLine(first.line, "more than four columns need headings, such as: from to dx dy class")
    return columns


def _picked(row: Row, columns: dict[str, int], width: int) -> Line:
    """Return the values of a row in the order from, to, across, down and class."""
    cells = row.cells
    if len(cells) > width or (row.spaced and len(cells) < width):
        raise BadLine(row.line, f"this row has {len(cells)} values, and should have {width}; {_FORM}")
    values = {name: cells[place] for name, place in columns.items() if place < len(cells) and cells[place]}
    if not values.keys() >= set(_NEEDED):
        raise BadLine(row.line, f"a value is missing; {_FORM}")
    if _whole(values.get("dz", "0")) != 0:
        raise BadLine(row.line, "this edge leaves the plane, and a lattice must have 2 dimensions")
    return Line(row.line, [values[name] for name in (*_NEEDED, "class") if name in values])
