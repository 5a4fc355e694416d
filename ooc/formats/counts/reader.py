"""Reading saved polynomials. A file must be whole and unrounded; whether it is right is for `verify`."""

import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from flint import fmpz

from ooc.errors import Refused
from ooc.formats.text_files import (
    NUMBER,
    Row,
    StrPath,
    column_name,
    is_json,
    json_results,
    read_text,
    split_rows,
)
from ooc.lattice.square.identities import alternating_sum, parity
from ooc.polynomials.polynomial import Polynomial
from ooc.units import quote

MAX_BYTES = 2 << 30
_SPREADSHEET_DIGITS = 15
_COLUMNS = ("width", "height", "k", "count")
_TITLE = re.compile(r"width\W+(\d{1,9})\W+heights?\W+(\d{1,9})(?:\W+to\W+(\d{1,9}))?", re.IGNORECASE)
_WHOLE = re.compile(r"([+-]?\d+)(?:[.,]00?)?|([1-9]\d{0,2}([,. '’])\d{3}(?:\3\d{3})*)", re.ASCII)
_ROUNDED = "a spreadsheet has rounded the counts. Use the original file, or import the column as text"

Cell = tuple[str, str]  # where it stands, and its text
Counts = tuple[int, int, list[Cell]]  # width, height, and A(0), A(1), …


def load_polynomials(path: StrPath) -> list[Polynomial]:
    """Every polynomial in a file of any form that we write. The content tells the form, not the name."""
    path = Path(path)
    text = read_text(path, MAX_BYTES)
    found = _from_json(text, path) if is_json(text) else _from_rows(split_rows(text, path))
    polynomials = [_polynomial(*counts) for counts in found]
    if not polynomials:
        raise Refused(f"{path} holds no polynomial; `ooc polynomial N --output FILE` writes one")
    return polynomials


def load_polynomial(path: StrPath, height: int | None = None) -> Polynomial:
    """The polynomial in a saved file. Of several heights, the one named, or else the tallest."""
    polynomials = load_polynomials(path)
    heights = sorted({polynomial.height for polynomial in polynomials})
    wanted = heights[-1] if height is None else height
    found = [polynomial for polynomial in polynomials if polynomial.height == wanted]
    if not found:
        held = ", ".join(map(str, heights)) if len(heights) < 9 else f"{heights[0]} to {heights[-1]}"
        raise Refused(f"{path} has no polynomial of height {height!r}, only of {held}")
    if len(found) > 1:
        raise Refused(f"{path} has several widths at height {wanted}; keep one width in a file")
    return found[0]


def _from_json(text: str, path: Path) -> Iterator[Counts]:
    document, results = json_results(text, path)
    for result in results:
        if not isinstance(result.get("coefficients"), list) or not result["coefficients"]:
            raise Refused(f'{path} is not a polynomial: a result has no "coefficients"')
        width = _index(f"{path}, width", str(document.get("width")))
        height = _index(f"{path}, height", str(result.get("height")))
        counts = enumerate(result["coefficients"])
        yield width, height, [(f"{path}, height {height}, A({k})", str(count)) for k, count in counts]


def _from_rows(rows: list[Row]) -> Iterator[Counts]:
    start = next((i for i, row in enumerate(rows) if not row.comment and _is_data(row)), len(rows))
    body = [row for row in rows[start:] if not row.comment]
    for row in rows[:start]:
        names = [column_name(cell) for cell in row.cells]
        if set(_COLUMNS) <= set(names):
            body = [other for other in body if other.cells != row.cells]  # files joined end to end
            return _from_columns(body, [names.index(name) for name in _COLUMNS], len(names))
    if not body:
        return iter(())
    if len(body[0].cells) == len(_COLUMNS):
        return _from_columns(body, [0, 1, 2, 3], len(_COLUMNS))
    titles = [match for row in rows[:start] if (match := _TITLE.search(row.text))]
    return _from_pairs(body, titles[-1] if titles else None)


def _is_data(row: Row) -> bool:
    return 2 * sum(1 for cell in row.cells if NUMBER.fullmatch(cell)) > sum(map(bool, row.cells))


def _from_columns(rows: list[Row], columns: list[int], length: int) -> Iterator[Counts]:
    """CSV: each row says where it belongs, so they may come in any order."""
    lattices: dict[tuple[int, int], dict[int, Cell]] = {}
    for row in rows:
        if not max(columns) < len(row.cells) <= length:
            raise Refused(f"{row.place}: expected width, height, k and count; is the file cut?")
        width, height, k = (_index(row.place, row.cells[column]) for column in columns[:3])
        cells = lattices.setdefault((width, height), {})
        if k in cells:
            raise Refused(f"{row.place}: k = {k} comes a second time for {width} x {height}")
        cells[k] = row.place, row.cells[columns[3]]
    for (width, height), cells in sorted(lattices.items()):
        ordered = sorted(cells.items())
        for expected, (k, (place, _)) in enumerate(ordered):
            if k != expected:
                raise Refused(f"{place}: this is k = {k}, but k = {expected} is missing")
        yield width, height, [cell for _, cell in ordered]


def _from_pairs(rows: list[Row], title: re.Match[str] | None) -> Iterator[Counts]:
    """Text, where k starts again at each height, and b-files, where the index runs on."""
    pairs = []
    for row in rows:
        cells = [cell for cell in row.cells if cell]
        if len(cells) != 2:
            raise Refused(f"{row.place}: expected k and A(k); is the file cut, or not a polynomial?")
        pairs.append((_index(row.place, cells[0]), (row.place, cells[1])))
    if len({index for index, _ in pairs}) == len(pairs):
        pairs.sort()
    if title:
        width, heights = int(title[1]), range(int(title[2]), int(title[3] or title[2]) + 1)
    else:  # the first count that is not zero is A(height) = width
        height, first = next((pair for pair in pairs if _whole(*pair[1])), pairs[0])
        width, heights = _index(*first), range(height, height + 1)
    rest = enumerate(pairs)
    for height in heights:
        counts = []
        for k, (position, (index, cell)) in enumerate(islice(rest, width * height + 1)):
            if index not in (k, position):
                raise Refused(f"{cell[0]}: expected A({k}) of height {height}; a row is missing or repeated")
            counts.append(cell)
        if not counts:
            raise Refused(f"{rows[-1].place}: the file is cut; it ends before height {height}")
        yield width, height, counts
    for _, (_, (place, _)) in rest:
        raise Refused(f"{place}: more rows than the counts of width {width} and their heights")


def _polynomial(width: int, height: int, cells: list[Cell]) -> Polynomial:
    digits = [(place, _digits(place, text)) for place, text in cells]
    coefficients = tuple(int(fmpz(text)) for _, text in digits)
    if len(cells) != width * height + 1 or not width * height:
        cause = "the file is cut" if len(cells) <= width * height else "too many counts"
        raise Refused(
            f"{cells[-1][0]}: {cause}; {width} x {height} needs k = 0 to {width * height},"
            f" and they end at {len(cells) - 1}"
        )
    tails = [(place, text[_SPREADSHEET_DIGITS:]) for place, text in digits]
    zeros = sum(len(tail) for _, tail in tails)
    # A few long counts may end in zeros by chance. Then the parity decides.
    padded = zeros and not any(tail.strip("0") for _, tail in tails)
    if padded and (zeros > 8 or alternating_sum(coefficients) != parity(width, height)):
        place = next(place for place, tail in tails if tail)
        raise Refused(f"{place}: only zeros follow digit {_SPREADSHEET_DIGITS}; {_ROUNDED}")
    return Polynomial(width, height, coefficients)


def _whole(place: str, text: str) -> int:
    return int(fmpz(_digits(place, text)))  # int alone refuses over 4,300 digits


def _digits(place: str, text: str) -> str:
    """A whole number without its decoration: 1,234 and 1234.0 are 1234."""
    if match := _WHOLE.fullmatch(text.strip()):
        return match[1].lstrip("+") if match[1] else match[2].replace(match[3], "")
    if NUMBER.fullmatch(text) and "e+" in text.lower():
        raise Refused(f"{place}: {quote(text)} is not exact; {_ROUNDED}")
    raise Refused(f"{place}: {quote(text)} is not a whole number")


def _index(place: str, text: str) -> int:
    value = _whole(place, text)
    if not 0 <= value < 10**9:
        raise Refused(f"{place}: {quote(text)} is out of range for a width, a height or k")
    return value
