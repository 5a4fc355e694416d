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
    """The cells of a table, one for each heading in every row. Without a header the headings are empty."""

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
        """List the cells of a column that hold anything."""
        return [cells[column] for _, cells in self.rows if not is_missing(cells[column])]

    def name(self, column: int) -> str:
        """Name a column for a message, by its heading or else by its number."""
        return quote(self.headings[column]) if self.headings[column] else str(column + 1)


def find_grid(rows: list[Row]) -> Grid | None:
    """Find the header and the data among the rows of a text. The answer is None if no row holds data."""
    start = next((i for i, row in enumerate(rows) if _is_data(row, rows[i + 1 : i + 2])), None)
    if start is None:
        return None
    above = rows[:start]
    data = [row for row in rows[start:] if not row.comment][: 2 * MAX_ROWS]
    header, skipped = _header_among(above, data)
    after_header = next((i + 1 for i, row in enumerate(above) if row is header), start)
    body = _body(rows[after_header:], header)
    skipped += filter(_is_for_infinite_size, body)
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
        place=(header or data[0]).place,
        headings=headings,
        rows=[(row.place, _lined_up(row, header, len(headings))) for row in body[: MAX_ROWS + 1]],
        titled=estimators_mentioned(" ".join(row.text for row in above if row is not header)),
        notes=notes,
    )


def _header_among(above: list[Row], data: list[Row]) -> tuple[Row | None, list[Row]]:
    """Choose the header among the rows above the data, and list the rows that might have been meant."""
    candidates = [row for row in above if _could_be_header(row, data)]
    if not candidates:
        return None, [row for row in above if not row.comment or estimators_mentioned(row.text)][-1:]
    sure = [row for row in candidates if _rank(row) > 1 and _fits(row, data)]
    header = max(reversed(sure or candidates), key=lambda row: (_rank(row), not row.comment))
    others = [row for row in candidates if row is not header and not row.comment]
    if _rank(header) > 1:  # above a header that names its columns, other words are a title
        others = [row for row in others if row.line > header.line or _rank(row) > 1]
    return header, others


def _body(rows: list[Row], header: Row | None) -> list[Row]:
    """Drop comments, lines of dashes, and the header where it comes again in files that were joined."""
    header_keys = list(map(key, header.cells)) if header else None
    worded = (row for row in rows if not row.comment and re.search(r"\w", row.text))
    return [row for row in worded if list(map(key, row.cells)) != header_keys]


def _is_for_infinite_size(row: Row) -> bool:
    first = next((cell for cell in row.cells if cell), "")
    return first.lower() in ("∞", "inf", "infinity")


def _is_data(row: Row, following: list[Row]) -> bool:
    """Tell data from a title. A row with a slip in it is still data, and a title may begin with a year."""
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
    """Call a cell "whole" or "decimal", or "" if it is no number."""
    if whole(cell) is not None:
        return "whole"
    return "" if number(cell) is None else "decimal"


def _merged(row: Row) -> list[str]:
    """List the cells of a row, where a run of words that only spaces part is one note."""
    if not row.spaced:
        return row.cells
    runs = groupby(row.cells, lambda cell: bool(_kind(cell)) or is_missing(cell))
    return [cell for numbers, run in runs for cell in (run if numbers else [" ".join(run)])]


def _could_be_header(row: Row, data: list[Row]) -> bool:
    """Tell whether a row has a heading for each column, or names a column as only a header would."""
    cells = [cell for cell in row.cells if cell]
    if len(cells) < 2 or any(map(_kind, cells)) or not re.search(r"\w", row.text):
        return False
    if _fits(row, data):
        is_title = estimator_called(cells[0]) and whole(data[0].cells[0]) is not None and row.spaced
        return not is_title  # such as "p_med values" above sizes and values
    is_size = [key(cell) in SIZES for cell in cells]
    is_estimator = [estimator_called(cell) is not None for cell in cells]
    if not row.comment and not row.spaced:
        return any(is_size) or any(is_estimator[1:])
    if is_size[0] and (any(is_estimator) or not row.comment):
        return True
    return any(is_size) and all(
        size or estimator for size, estimator in zip(is_size, is_estimator, strict=True)
    )


def _fits(row: Row, data: list[Row]) -> bool:
    return len(_headings(row, data)) in {len(_merged(other)) for other in data}


def _rank(row: Row) -> int:
    """Rate how surely a row is the header and no title of as many words. Above 1 it is sure."""
    names_size = any(key(cell) in SIZES or OTHER_SIZES.fullmatch(key(cell)) for cell in row.cells)
    names_estimator = any(map(estimator_called, row.cells))
    named = [names_size, names_estimator].count(True)
    return named if row.comment else 1 + 2 * named


def _headings(header: Row, data: list[Row]) -> list[str]:
    """Split a header into as many headings as the data have columns, if some way of splitting gives that."""
    cells = header.cells
    widths = {len(_merged(row)) for row in data}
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
    """Give a row exactly one cell for each heading."""
    cells = _merged(row) if len(row.cells) > width or not header else row.cells
    parted = [part for cell in cells for part in cell.split("±")]
    if len(cells) < width == len(parted):  # the errors have a heading of their own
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
    """Put each cell under the heading that it lines up with, since spaces hide an empty one."""
    headings = [match.span() for match in re.finditer(r"\S+", header.text)]
    words = list(re.finditer(r"\S+", row.text))
    for edge in (0, 1):  # flush left, or flush right
        at = {word.span()[edge]: word[0] for word in words}
        if set(at) <= {heading[edge] for heading in headings}:
            return [at.get(heading[edge], "") for heading in headings]
    return row.cells
