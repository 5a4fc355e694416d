"""Writing and reading the cylinders from which `ooc critical` took its p_c.

The rows n of its table are cylinders along the user's across vector. The list of all cylinders, those
included, is in a cell of its own. Text and CSV keep that list in comments, so that they stay plain tables:

    # lattice=kagome bond=false sides=cylinder event=span
    # cylinder_cell=3/0:0:0:1:0:0/...
    # cylinder across=2 down=1 p_pol=0.6527 error=1e-13

JSON has the keys `cylinder_cell` and `cylinders`. Whatever else the cylinders' model holds is under
`cylinder_model` in both. Older files have no such list, but may have the widths of one turned cylinder.
"""

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from ooc.errors import Refused
from ooc.formats import subject
from ooc.formats.lattices.loading import embedded_model
from ooc.formats.tables.cells import DOUBLE_DECIMALS, TableValue, entry, number, size
from ooc.formats.tables.reader import Table, read_table
from ooc.formats.text_files import StrPath
from ooc.lattice.cells import catalogue
from ooc.lattice.model import Model
from ooc.units import quote

MAX_CYLINDERS = 500

_PLAIN_KEYS = ("cell", "bond", "sides", "event")  # of Model.to_json
_CYLINDER = re.compile(r"cylinder across=(\S+) down=(\S+) p_pol=(\S+) error=(\S+)")
_TURNED = re.compile(r"p_c is from a turned cylinder\W+whose across vector is (\S+) across and (\S+) down:")
_TURNED_ROW = re.compile(r"(\d+) (\d[.,]\d*)(?: (\S+))?")
_STEP = re.compile(r"-?[0-9]{1,4}")
_CONCLUSION = re.compile(r"p_c = [\d.]+\(\d+\) \(")


class HasCylinder(Protocol):
    """Any object that holds a cylinder and its value as they are printed."""

    @property
    def across(self) -> tuple[int, int]:
        """The vector round the cylinder, in cells across and down."""

    @property
    def p_pol(self) -> Decimal:
        """The value, with every digit that is to be written."""

    @property
    def error(self) -> Decimal:
        """The error of that value."""


class SavedCylinder(NamedTuple):
    """A value of p_pol with its error, and the vector round its cylinder in cells across and down."""

    across: tuple[int, int]
    p_pol: Decimal
    error: Decimal


@dataclass(frozen=True)
class CylinderTable:
    """The values of p_pol in one file. A model is None if the file names a lattice but lacks its cell."""

    model: Model | None
    rows: tuple[SavedCylinder, ...]  # the rows n by rising n, as the vectors (n, 0) in the cell of `model`
    cylinder_model: Model | None
    cylinders: tuple[SavedCylinder, ...]  # all of them, in the cell of `cylinder_model`


def comment_lines(model: Model, cylinder_model: Model, cylinders: Iterable[HasCylinder]) -> Iterator[str]:
    """Yield the lines that follow the rows of a text or CSV file, each with its newline."""
    yield subject.comment_line(model)  # the rows may be none, and in text they lack the cell
    cell = cylinder_model.cell
    edges = (":".join(map(str, (*one, *other))) for one, other in cell.edges)
    yield f"# cylinder_cell={cell.sites}/{'/'.join(edges)}\n"
    if more := _beyond_the_cell(cylinder_model):
        yield f"# cylinder_model={json.dumps(more)}\n"
    for cylinder in cylinders:
        across, down = cylinder.across
        yield f"# cylinder across={across} down={down} p_pol={cylinder.p_pol:f} error={cylinder.error:e}\n"


def json_fields(cylinder_model: Model, cylinders: Iterable[HasCylinder]) -> dict[str, Any]:
    """Return the keys that list the cylinders in a JSON document."""
    fields = {"cylinder_cell": cylinder_model.to_json()["cell"]}
    if more := _beyond_the_cell(cylinder_model):
        fields["cylinder_model"] = more
    fields["cylinders"] = [
        {"across": list(one.across), "p_pol": f"{one.p_pol:f}", "error": f"{one.error:e}"}
        for one in cylinders
    ]
    return fields


def read_cylinders(path: StrPath) -> CylinderTable:
    """Read a table of p_pol, as any version of `ooc critical` or `ooc threshold` wrote it."""
    found = cylinders_in(read_table(Path(path)), str(path))
    if not found.cylinders:
        raise Refused(f"{path} has no values of p_pol; `ooc critical --output FILE` writes them")
    return found


def is_from_critical(table: Table) -> bool:
    """Tell whether `ooc critical` wrote a table."""
    if "cylinders" in table.document or "turned_results" in table.document:
        return True
    marks = (_CYLINDER, _TURNED, _CONCLUSION)
    return any(mark.match(comment) for _, comment in _comments(table) for mark in marks)


def cylinders_in(table: Table, name: str) -> CylinderTable:
    """Gather the cylinders of a table that has been read. `name` is that of its file, for messages."""
    entries = sorted(table.estimators.get("p_pol", {}).items())
    rows = tuple(_from_row(n, value) for n, value in entries)
    fields = table.document or _fields_in_comments(table, name)
    model = _model(table, name)
    if "cylinders" not in fields:
        return CylinderTable(model, rows, model, rows + _turned(fields, name))
    if model is None or "cylinder_cell" not in fields:
        raise Refused(f"{name} lists cylinders, but the cell of their lattice is missing")
    more = fields.get("cylinder_model", {})
    if not isinstance(more, dict):
        raise Refused(f"{name}: cylinder_model is cut or damaged")
    described = {**more, "cell": fields["cylinder_cell"], "bond": model.bond, "sides": model.sides}
    cylinder_model = embedded_model(described, name, model.name, any_cell=True)
    return CylinderTable(model, rows, cylinder_model, _listed(fields, name))


def subject_of(table: Table) -> dict[str, str]:
    """Return what a table says that it is for, even if it has no rows to say it in."""
    said = dict(table.subject)
    for _, comment in _comments(table):
        if comment.startswith("lattice="):
            said |= re.findall(r"(\w+)=(\S+)", comment)
    return said


def _beyond_the_cell(model: Model) -> dict[str, Any]:
    return {key: value for key, value in model.to_json().items() if key not in _PLAIN_KEYS}


def _comments(table: Table) -> Iterator[tuple[int, str]]:
    """Yield each comment with its line number, without the quotes and empty cells that a spreadsheet adds."""
    for line_number, line in enumerate(table.text.split("\n"), 1):
        line = line.strip().rstrip(",;\t ")
        if line.startswith('"'):
            line = line[1:].removesuffix('"').replace('""', '"')
        if line.startswith("#"):
            yield line_number, " ".join(line[1:].split())


def _fields_in_comments(table: Table, name: str) -> dict[str, Any]:
    """Translate the comments of a text or CSV file into the keys that its JSON form would have."""
    fields: dict[str, Any] = {}
    for line_number, comment in _comments(table):
        place = f"{name}, line {line_number}"
        key, _, value = comment.partition("=")
        if key == "cylinder_cell":
            cell = _cell_named_by({"cell": value}, place)
            if fields.setdefault(key, cell) != cell:
                raise Refused(f"{place}: this is a second cylinder_cell; keep each table in its own file")
        elif key == "cylinder_model":
            try:
                fields[key] = json.loads(value)
            except (ValueError, RecursionError):
                raise Refused(f"{place}: cylinder_model is cut or damaged") from None
        elif key == "cylinder across":
            if not (match := _CYLINDER.fullmatch(comment)):
                raise Refused(f"{place}: this cylinder is cut or damaged")
            record = {"across": [match[1], match[2]], "p_pol": match[3], "error": match[4], "place": place}
            fields.setdefault("cylinders", []).append(record)
        elif match := _TURNED.match(comment):
            fields["turned_across"] = [match[1], match[2]]
        elif "turned_across" in fields and (match := _TURNED_ROW.fullmatch(comment)):
            record = {"n": match[1], "p_pol": match[2], "error": match[3], "place": place}
            fields.setdefault("turned_results", []).append(record)
    return fields


def _model(table: Table, name: str) -> Model | None:
    said = subject_of(table)
    document = table.document
    said.setdefault("sides", "cylinder")
    said["event"] = "span"  # p_pol compares both events, and its model always has this one
    has_cell = "cell" in said or "cell" in document
    if not has_cell and catalogue.find(said.get("lattice", "")) is None:
        return None
    if not document:
        return subject.model_in(said, name, any_cell=True)
    cell = document["cell"] if "cell" in document else _cell_named_by({"lattice": said["lattice"]}, name)
    fields = {"sides": said["sides"], **document, "cell": cell, "event": "span"}
    return embedded_model(fields, name, said.get("lattice", ""), any_cell=True)


def _cell_named_by(words: Mapping[str, str], place: str) -> object:
    """Give the cell that a name or a word stands for, as JSON has it."""
    return subject.model_in({**words, "sides": "cylinder"}, place, any_cell=True).to_json()["cell"]


def _from_row(n: int, value: TableValue) -> SavedCylinder:
    """Take a row with the error that it states, unless a spreadsheet has rounded its digits away."""
    assert value.written is not None  # only a mapping has fractions
    error = value.written_error
    is_short = -int(value.written.as_tuple().exponent) <= DOUBLE_DECIMALS
    if error is None or error <= 0 or (is_short and 1000 * error < value.uncertainty):
        error = Decimal(value.uncertainty.numerator) / value.uncertainty.denominator
    return SavedCylinder((n, 0), value.written, error)


def _listed(fields: Mapping[str, Any], name: str) -> tuple[SavedCylinder, ...]:
    return tuple(
        _cylinder(_vector(record.get("across"), place), record, place)
        for place, record in _records(fields, "cylinders", name)
    )


def _turned(fields: Mapping[str, Any], name: str) -> tuple[SavedCylinder, ...]:
    """Return the turned cylinders of an older file, whose row n goes n times along `turned_across`."""
    if not fields.get("turned_results"):
        return ()
    across, down = _vector(fields.get("turned_across"), name)
    cylinders = []
    for place, record in _records(fields, "turned_results", name):
        n = size(record.get("n"), place)
        cylinders.append(_cylinder((n * across, n * down), record, place))
    return tuple(cylinders)


def _records(fields: Mapping[str, Any], key: str, name: str) -> Iterator[tuple[str, dict[str, Any]]]:
    records = fields[key]
    if not isinstance(records, list) or not all(isinstance(record, dict) for record in records):
        raise Refused(f'{name}: "{key}" must be a list of records')
    if len(records) > MAX_CYLINDERS:
        raise Refused(f"{name}: a table may have at most {MAX_CYLINDERS} cylinders")
    for index, record in enumerate(records, 1):
        yield record.get("place", f"{name}, cylinder {index}"), record


def _vector(words: object, place: str) -> tuple[int, int]:
    if isinstance(words, list) and len(words) == 2 and all(_STEP.fullmatch(str(word)) for word in words):
        across, down = map(int, words)
        if across or down:
            return across, down
    raise Refused(f"{place}: the vector round a cylinder must be two whole numbers, not {quote(words)}")


def _cylinder(across: tuple[int, int], record: Mapping[str, Any], place: str) -> SavedCylinder:
    p_pol = entry(record.get("p_pol"), None, place).written
    assert p_pol is not None
    error = number(record.get("error"))
    if error is None or not 0 <= error < 1:
        raise Refused(f"{place}: the error {quote(record.get('error'))} is cut or damaged")
    return SavedCylinder(across, p_pol, error)
