"""Reading lists of thresholds for their figures: an atlas of many lattices, or a critical curve."""

import csv
import io
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

from ooc.errors import Refused
from ooc.formats.tables.cells import is_missing, number
from ooc.formats.tables.json_tables import is_json, parse_json
from ooc.formats.text_files import read_text
from ooc.formats.text_rows import column_name
from ooc.units import quote

MAX_BYTES = 16 << 20
MAX_ROWS = 20_000


class Record(NamedTuple):
    """One row, with its cells under their headings as `column_name` leaves them."""

    place: str
    cells: Mapping[str, object]

    def word(self, heading: str) -> str:
        """Return the text of a cell, which is empty if the row has none."""
        cell = self.cells.get(column_name(heading))
        return "" if cell is None else str(cell).strip()

    def number(self, heading: str, most: float) -> float:
        """Read a decimal or a fraction from 0 to `most`, or refuse it with its place."""
        word = self.word(heading)
        value = _as_float(word)
        if value is None or not 0 <= value <= most:
            raise Refused(f"{self.place}: {heading} must be a number from 0 to {most:g}, not {quote(word)}")
        return value


class AtlasPoint(NamedTuple):
    """The threshold of one problem on one lattice."""

    lattice: str
    problem: str  # "site" or "bond"
    neighbours: float  # of a site, on average
    p_c: float
    error: float


class SavedCurvePoint(NamedTuple):
    """The threshold at one value of the varied probability. Where there is none, p_c is None."""

    at: float
    p_c: float | None
    error: float


class Curve(NamedTuple):
    """A critical curve, with the words that its file has for it. A word that it lacks is empty."""

    source: str
    lattice: str
    varied: str
    problem: str
    points: list[SavedCurvePoint]  # by rising `at`


def read_records(path: Path, key: str) -> list[Record]:
    """Read the rows of a CSV or text file, or those under `key` in a JSON file."""
    text = read_text(path, MAX_BYTES)
    return _json_records(text, path, key) if is_json(text) else _text_records(text, path)


def records_of(rows: Iterable[Mapping[str, object]], name: str) -> list[Record]:
    """Turn rows that are already in memory into records."""
    return [
        Record(f"{name}, row {index}", {column_name(str(heading)): cell for heading, cell in row.items()})
        for index, row in enumerate(rows, 1)
    ]


def atlas_points(records: list[Record], name: str) -> list[AtlasPoint]:
    """Take the thresholds of an atlas. A row without a p_c is left out."""
    _require(records, name, ("lattice", "problem", "p_c", "neighbours"), "ooc atlas")
    points = []
    for record in records:
        if is_missing(record.word("p_c")):
            continue
        problem = record.word("problem").lower()
        if problem not in ("site", "bond"):
            raise Refused(f"{record.place}: the problem must be site or bond, not {quote(problem)}")
        neighbours = record.number("neighbours", most=1e6)
        p_c = record.number("p_c", most=1)
        points.append(AtlasPoint(record.word("lattice"), problem, neighbours, p_c, _error(record)))
    if not points:
        raise Refused(f"no row of {name} has a p_c")
    return points


def curves(records: list[Record], name: str) -> list[Curve]:
    """Take the critical curves of a table: one for each lattice, varied class and problem in it."""
    _require(records, name, ("at", "p_c"), "ooc critical --let NAME=FROM:TO:STEP")
    found: dict[tuple[str, str, str], list[SavedCurvePoint]] = {}
    for record in records:
        at = record.number("at", most=1)
        if is_missing(record.word("p_c")):
            point = SavedCurvePoint(at, None, 0.0)
        else:
            point = SavedCurvePoint(at, record.number("p_c", most=1), _error(record))
        bond_word = {"true": "bond", "false": "site"}.get(record.word("bond").lower(), "")
        words = (record.word("lattice"), record.word("varied"), record.word("problem") or bond_word)
        found.setdefault(words, []).append(point)
    if all(point.p_c is None for points in found.values() for point in points):
        raise Refused(f"no row of {name} has a p_c")
    return [
        Curve(name, *words, sorted(points, key=lambda point: point.at)) for words, points in found.items()
    ]


def _require(records: list[Record], name: str, headings: tuple[str, ...], command: str) -> None:
    if len(records) > MAX_ROWS:
        raise Refused(f"{name} has more than {MAX_ROWS} rows, the limit for a figure")
    if not records:
        raise Refused(f"{name} has no rows; `{command}` writes them")
    for heading in headings:
        if not any(column_name(heading) in record.cells for record in records):
            raise Refused(f"{name} has no column {heading}; `{command}` writes such a table")


def _error(record: Record) -> float:
    return 0.0 if is_missing(record.word("error")) else record.number("error", most=1)


def _as_float(word: str) -> float | None:
    above, _, below = word.partition("/")
    numerator = number(above)
    denominator = float(number(below or "1") or 0)
    return None if numerator is None or not denominator else float(numerator) / denominator


def _json_records(text: str, path: Path, key: str) -> list[Record]:
    document = parse_json(text, path)
    if not isinstance(document, dict):
        document = {key: document}
    rows = document.get(key)
    if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        raise Refused(f'{path} is JSON, but has no list of records under "{key}"')
    shared = {word: document[word] for word in ("lattice", "bond", "varied") if word in document}
    return records_of((shared | row for row in rows), str(path))


def _text_records(text: str, path: Path) -> list[Record]:
    """Take the first line that has a cell `p_c` for the header. Its separator holds for all the rows."""
    lines = text.split("\n")
    for start, line in enumerate(lines):
        for separator in ",;\t| ":
            header = [column_name(cell) for cell in line.split(separator)]
            if "pc" in header and len(header) > 1 and "=" not in line:
                return _rows_under(lines, start, separator, path)
    raise Refused(f"{path} has no header with a column p_c")


def _rows_under(lines: list[str], start: int, separator: str, path: Path) -> list[Record]:
    body = "\n".join(line.strip(" ") for line in lines[start:]).lstrip("# ")
    reader = csv.reader(io.StringIO(body), delimiter=separator, skipinitialspace=True)
    records = []
    try:
        header = [column_name(cell) for cell in next(reader)]
        for cells in reader:
            place = f"{path}, line {start + reader.line_num}"
            is_comment = bool(cells) and cells[0].startswith("#")
            if is_comment or not any(map(column_name, cells)) or list(map(column_name, cells)) == header:
                continue
            if any(cells[len(header) :]) and separator != " ":  # among spaces, a last note has many words
                raise Refused(f"{place}: {len(cells)} cells for {len(header)} columns")
            records.append(Record(place, dict(zip(header, cells, strict=False))))
    except csv.Error:
        raise Refused(f"{path}, line {start + reader.line_num} is not a row of a table") from None
    return records
