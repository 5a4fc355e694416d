"""Tables of threshold estimators, however they were saved. No digit passes through a float."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import takewhile
from pathlib import Path

from ooc.analysis.estimators import ESTIMATORS, Value
from ooc.errors import Refused
from ooc.formats.text_files import (
    MISSING,
    NUMBER,
    Row,
    column_name,
    is_json,
    json_results,
    read_text,
    split_rows,
)
from ooc.units import quote

MAX_BYTES = 1 << 20
MAX_ROWS = 100
MAX_DIGITS = 1000
MAX_SIZE = 10**6

_THRESHOLD_COLUMNS = ["n", "p_med", "p_cell", "p_star", "error_bound"]
_NAMES = {column_name(name): name for name in (*_THRESHOLD_COLUMNS, *ESTIMATORS)}
_NAMES |= dict.fromkeys(("l", "size", "width"), "n")

Record = tuple[str, Mapping[str, object]]  # where it stands, and its cells by column


@dataclass(frozen=True)
class Entry:
    value: Fraction
    unit: Fraction  # of the last digit that is not zero; 0 for an exact value
    place: str


Table = dict[str, dict[int, Entry]]  # by estimator, then by n


def read_table(source: Path | Mapping[int, Value], unnamed: str) -> Table:
    """The estimators in a file or a mapping. A single column without a known name is called `unnamed`."""
    records: Iterator[Record]
    if isinstance(source, Mapping):
        records = ((f"the table at n = {quote(n)}", {"n": n, unnamed: p}) for n, p in source.items())
    elif is_json(text := read_text(source, MAX_BYTES)):
        results = enumerate(json_results(text, source)[1], 1)
        records = ((f"{source}, result {index}", result) for index, result in results)
    else:
        records = _records(split_rows(text, source), unnamed)
    table: Table = {}
    places: dict[int, str] = {}
    for place, cells in records:
        if "n" not in cells:
            raise Refused(f"{place} has no n, so this is not a table of thresholds")
        n = _size(cells["n"], place)
        if n in places:
            raise Refused(f"{place}: n = {n} comes a second time (first in {places[n]}); keep one row")
        if len(places) == MAX_ROWS:
            raise Refused(f"{place}: a table may have at most {MAX_ROWS} rows")
        places[n] = place
        for name in ESTIMATORS:
            cell = cells.get(name)
            undefined = (name, n) == ("p_cell", 1)  # there is no smaller square to compare with
            if not undefined and (isinstance(cell, Fraction) or str(cell).strip().lower() not in MISSING):
                table.setdefault(name, {})[n] = _entry(cell, place)
    return table


def _records(rows: list[Row], unnamed: str) -> Iterator[Record]:
    preamble = list(takewhile(lambda row: row.comment or not _is_data(row), rows))
    headers = [index for index, row in enumerate(preamble) if _is_header(row)]
    header = rows[headers[-1]] if headers else None
    body = [row for row in rows[headers[-1] + 1 if headers else len(preamble) :] if not row.comment]
    if header:
        columns = _columns(header, unnamed)
        # Lines of dashes, and the header again where files were joined end to end.
        body = [row for row in body if re.search(r"\w", row.text) and _names(row) != _names(header)]
    else:
        margin = min((len(list(takewhile(lambda cell: not cell, row.cells))) for row in body), default=0)
        single = all(len(row.cells) <= margin + 2 for row in body)
        columns = [""] * margin + (["n", unnamed] if single else _THRESHOLD_COLUMNS)
    for row in body:
        cells = _under(header, row) if header else row.cells
        if len(cells) > len(columns):
            raise Refused(
                f"{row.place}: {len(cells)} cells for {len(columns)} columns"
                + ("; with decimal commas, part the cells by semicolons" if "," in row.text else "")
            )
        yield row.place, dict(zip(columns, cells, strict=False))


def _names(row: Row) -> list[str]:
    return [_NAMES.get(column_name(cell), "") for cell in row.cells]


def _is_data(row: Row) -> bool:
    """A row with a slip in it must not pass for a title, though a title may begin with a year."""
    first, *rest = (cell for cell in row.cells if cell)
    prose = row.spaced and rest and not re.search(r"\d", "".join(rest[:2]))
    return bool(NUMBER.fullmatch(first)) and not prose


def _is_header(row: Row) -> bool:
    """A title or a comment may name an estimator too, but mostly has other words."""
    names = [name for name, cell in zip(_names(row), row.cells, strict=True) if cell]
    if len(names) < 2 or any(NUMBER.fullmatch(cell) for cell in row.cells):
        return False
    if row.comment or row.spaced:
        return names[0] == "n" or ("n" in names and all(names))
    return "n" in names or any(names[1:])


def _columns(header: Row, unnamed: str) -> list[str]:
    names = _names(header)
    filled = [index for index, cell in enumerate(header.cells) if cell]
    if "n" not in names:
        names[filled[0]] = "n"
    if len(filled) == 2:
        names = [name or (unnamed if index in filled else "") for index, name in enumerate(names)]
    if not set(names) & set(ESTIMATORS):
        raise Refused(f"{header.place}: no column is called one of {', '.join(ESTIMATORS)}")
    for name in ("n", *ESTIMATORS):
        if names.count(name) > 1:
            raise Refused(f"{header.place}: two columns are called {name}")
    return names


def _under(header: Row, row: Row) -> list[str]:
    """The cells of a row. Where spaces hide an empty one, the others go by the heading they line up with."""
    if row.spaced and header.spaced and len(row.cells) < len(header.cells):
        headings = [match.span() for match in re.finditer(r"\S+", header.text)]
        words = list(re.finditer(r"\S+", row.text))
        for edge in (0, 1):
            at = {word.span()[edge]: word[0] for word in words}
            if set(at) <= {heading[edge] for heading in headings}:
                return [at.get(heading[edge], "") for heading in headings]
    return row.cells


def _size(cell: object, place: str) -> int:
    match = re.fullmatch(r"\+?0*(\d{1,7})([.,]00?)?|\d\.\d{1,30}[eE]\+0?\d", str(cell), re.ASCII)
    n = Fraction(match[1] or match[0]) if match else Fraction(0)
    if n.denominator != 1 or not 1 <= n <= MAX_SIZE:
        raise Refused(f"{place}: n must be a whole number from 1 to {MAX_SIZE}, not {quote(cell)}")
    return int(n)


def _entry(cell: object, place: str) -> Entry:
    if isinstance(cell, Fraction):
        entry = Entry(cell, Fraction(0), place)
    else:
        text = str(cell).strip()
        if not NUMBER.fullmatch(text):
            raise Refused(f"{place}: {quote(text)} is not a number")
        if len(text) > MAX_DIGITS + 2:
            raise Refused(f"{place}: a value may have at most {MAX_DIGITS} decimals")
        number = Decimal(text.replace(",", "."))
        digits = "".join(map(str, number.as_tuple().digits)).rstrip("0")
        entry = Entry(Fraction(number), Fraction(10) ** (number.adjusted() + 1 - len(digits)), place)
    # This also catches a decimal comma that was taken for a separator.
    if not Fraction(1, MAX_SIZE) < entry.value < 10:
        raise Refused(f"{place}: {quote(cell)} cannot be an estimate of a threshold")
    return entry
