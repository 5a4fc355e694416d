"""From the rows of a text to a grid of data under its header."""

import re
from dataclasses import dataclass, field
from itertools import groupby

from ooc.errors import Refused
from ooc.formats.tables.cells import is_missing, number, whole
from ooc.formats.tables.headings import OTHER_SIZES, SIZES, estimator_called, estimators_mentioned, key
from ooc.formats.text_rows import Row
from ooc.units import quote

MAX_ROWS = 100
MAX_COLUMNS = 200


@dataclass
class Grid:
    """Every row has one cell for each heading. Without a header, the headings are empty."""

    place: str
    headings: list[str]
    rows: list[tuple[str, list[object]]]  # each with its place
    titled: list[str] = field(default_factory=list)  # the estimators that a title mentions
    notes: list[str] = field(default_factory=list)  # what the user should know was passed over

    def __post_init__(self) -> None:
        if len(self.rows) > MAX_ROWS:
            raise Refused(f"{self.rows[MAX_ROWS][0]}: a table may have at most {MAX_ROWS} rows")
        if len(self.headings) > MAX_COLUMNS:
            raise Refused(f"{self.place}: a table may have at most {MAX_COLUMNS} columns")

    def filled(self, column: int) -> list[object]:
        return [cells[column] for _, cells in self.rows if not is_missing(cells[column])]

    def name(self, column: int) -> str:
        return quote(self.headings[column]) if self.headings[column] else str(column + 1)


def find_grid(rows: list[Row]) -> Grid | None:
    """None if no row holds data."""
    start = next((i for i, row in enumerate(rows) if _is_data(row, rows[i + 1 : i + 2])), None)
    if start is None:
        return None
    data = [row for row in rows[start:] if not row.comment][: 2 * MAX_ROWS]
    candidates = [i for i in range(start) if _could_be_header(rows[i], data)]
    sure = [i for i in candidates if _rank(rows[i]) > 1 and _fits(rows[i], data)]
    chosen = max(sure or candidates, key=lambda i: (_rank(rows[i]), not rows[i].comment, i), default=None)
    header = None if chosen is None else rows[chosen]
    skipped = [rows[i] for i in candidates if i != chosen and not rows[i].comment]
    if header and _rank(header) > 1:  # above a header that names its columns, other words are a title
        skipped = [row for row in skipped if row.line > header.line or _rank(row) > 1]
    if header is None:
        skipped = [row for row in rows[:start] if not row.comment or estimators_mentioned(row.text)][-1:]
    body = [row for row in rows[start if chosen is None else chosen + 1 :] if not row.comment]
    # Lines of dashes, and the header again where files were joined end to end.
    again = header and list(map(key, header.cells))
    body = [row for row in body if re.search(r"\w", row.text) and list(map(key, row.cells)) != again]
    skipped += [row for row in body if {"∞", "inf", "infinity"} & {*[c.lower() for c in row.cells if c][:1]}]
    body = [row for row in body if row not in skipped]
    notes = [f"{row.place}: skipped {quote(row.text.strip())}" for row in skipped]
    width = max(len(_merged(row)) for row in data)
    headings = _headings(header, data) if header else [""] * width
    # The heading of the size may have several words, which would push the others off their columns.
    first = headings[: max(0, len(headings) - width) + 1]
    if header and header.spaced and len(first) > 1 and not estimators_mentioned(" ".join(first)):
        headings = [" ".join(first), *headings[len(first) :]]
        notes.append(f"{header.place}: took {quote(headings[0])} for one heading")
    return Grid(
        (header or data[0]).place,
        headings,
        [(row.place, _lined_up(row, header, len(headings))) for row in body[: MAX_ROWS + 1]],
        estimators_mentioned(" ".join(row.text for row in rows[:start] if row is not header)),
        notes,
    )


def _is_data(row: Row, following: list[Row]) -> bool:
    """A row with a slip in it must not pass for a title, though a title may begin with a year."""
    if row.comment:
        return False
    first, *rest = (cell for cell in row.cells if cell)
    prose = row.spaced and rest and not re.search(r"\d", "".join(rest[:2]))
    if _kind(first) and not prose:
        return True
    # It may begin with a label, if the next row has its numbers in the same places.
    shape, *others = ([_kind(cell) for cell in _merged(r)] for r in (row, *following))
    if not {"whole", "decimal"} <= set(shape):
        return False
    end = shape.index("decimal") + 1
    return any(other[:end] == shape[:end] for other in others)


def _kind(cell: str) -> str:
    return "whole" if whole(cell) is not None else "" if number(cell) is None else "decimal"


def _merged(row: Row) -> list[str]:
    """The cells, where words that only spaces part make one note."""
    if not row.spaced:
        return row.cells
    runs = groupby(row.cells, lambda cell: bool(_kind(cell)) or is_missing(cell))
    return [cell for numbers, run in runs for cell in (run if numbers else [" ".join(run)])]


def _could_be_header(row: Row, data: list[Row]) -> bool:
    """It has a heading for each column, or else it names the size or an estimator as only a header would."""
    cells = [cell for cell in row.cells if cell]
    if len(cells) < 2 or any(map(_kind, cells)) or not re.search(r"\w", row.text):
        return False
    if _fits(row, data):
        return not (estimator_called(cells[0]) and whole(data[0].cells[0]) is not None and row.spaced)
    sizes, estimators = [key(cell) in SIZES for cell in cells], list(map(estimator_called, cells))
    if row.comment or row.spaced:
        known = sum(sizes) + sum(map(bool, estimators))
        return (sizes[0] and (any(estimators) or not row.comment)) or (any(sizes) and known == len(cells))
    return any(sizes) or any(estimators[1:])


def _fits(row: Row, data: list[Row]) -> bool:
    return len(_headings(row, data)) in {len(_merged(other)) for other in data}


def _rank(row: Row) -> int:
    """How surely it is the header, and no title of as many words."""
    sized = any(key(cell) in SIZES or OTHER_SIZES.fullmatch(key(cell)) for cell in row.cells)
    return (sized + any(map(estimator_called, row.cells))) * (1 if row.comment else 2) + (not row.comment)


def _headings(header: Row, data: list[Row]) -> list[str]:
    cells, widths = header.cells, {len(_merged(row)) for row in data}
    if header.spaced and len(cells) not in widths:
        text = re.sub(r"^\s*(columns?|fields?)\s*:|(?<=\S) (?=[(\[])", "", header.text, flags=re.I).strip()
        spellings = (text.split(), re.split(r"\s{2,}", text), re.findall(r'"[^"]*"|\S+', text))
        cells = next(([c.strip('"') for c in s] for s in spellings if len(s) in widths), cells)
    # R and pandas give their index no heading.
    if widths == {len(cells) + 1} and _has_index(data):
        return ["#", *cells]
    return cells


def _has_index(data: list[Row]) -> bool:
    firsts = [whole(row.cells[0]) for row in data]
    counts = any(firsts == list(range(start, start + len(data))) for start in (0, 1))
    return counts and {"whole", "decimal"} <= set(map(_kind, data[-1].cells[1:]))


def _lined_up(row: Row, header: Row | None, width: int) -> list[object]:
    cells = _merged(row) if len(row.cells) > width or not header else row.cells
    if len(cells) < width and len(parted := [part for cell in cells for part in cell.split("±")]) == width:
        cells = parted
    if header and row.spaced and header.spaced and len(cells) < len(header.cells) == width:
        cells = _under(header, row)
    if any(re.match(r"[\d.]", cell) for cell in cells[width:]):  # words there are a remark
        raise Refused(
            f"{row.place}: {len(cells)} cells for {width} columns"
            + ("; with decimal commas, part the cells by semicolons" if "," in row.text else "")
        )
    return [*cells[:width], *[""] * (width - len(cells))]


def _under(header: Row, row: Row) -> list[str]:
    """Where spaces hide an empty cell, the others go by the heading that they line up with."""
    headings = [match.span() for match in re.finditer(r"\S+", header.text)]
    words = list(re.finditer(r"\S+", row.text))
    for edge in (0, 1):
        at = {word.span()[edge]: word[0] for word in words}
        if set(at) <= {heading[edge] for heading in headings}:
            return [at.get(heading[edge], "") for heading in headings]
    return row.cells
