"""What the results of all commands share: a table, a repr, and the forms in which they are written."""

import json
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import asdict, fields
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ooc.formats import subject
from ooc.formats.output import form_by_ending
from ooc.lattice.model import Model, OfModel

if TYPE_CHECKING:
    from ooc.jobs.record import Run

TableRow = dict[str, Any]

_MOST_SHOWN = 6  # a repr shortens a tuple with more items


class TabularResult(ABC):
    """A result that can be handed on as a table. A subclass gives the rows."""

    def table(self, *, floats: bool = False) -> list[TableRow]:
        """Return one dict for each row of the result's CSV file, ready for `pandas.DataFrame`.

        Args:
            floats: Round each `Decimal` and `Fraction` to a float, as plotting needs. The errors in the
                table do not cover that rounding. By default every digit is kept.
        """
        shared = self._shared_columns()
        rows = [row | shared for row in self._table_rows()]
        if floats:
            return [{column: _as_float(value) for column, value in row.items()} for row in rows]
        return rows

    @abstractmethod
    def _table_rows(self) -> Iterable[TableRow]:
        """Give the rows of the table, without the shared columns."""

    def _shared_columns(self) -> TableRow:
        """Give the columns that end every row alike."""
        return {}


class ModelResult(TabularResult, OfModel):
    """A result for one model, whose repr and table say which that is.

    A subclass is a dataclass with a field `model`. It is made with `repr=False`, so that it keeps this repr.
    """

    def __repr__(self) -> str:
        shown: dict[str, object] = {
            "lattice": self.lattice,
            "problem": "bond" if self.bond else "site",
            "sides": self.sides,
        }
        if self.event is not None:
            shown["event"] = self.event
        if self.let:
            shown["let"] = self.let
        for field in fields(self):  # type: ignore[arg-type]
            value = getattr(self, field.name)
            if field.repr and field.name != "run" and value != field.default:
                shown[field.name] = value
        listed = ", ".join(f"{name}={_short_repr(value)}" for name, value in shown.items())
        return f"{type(self).__name__}({listed})"

    def _shared_columns(self) -> TableRow:
        columns: TableRow = dict(subject.words(self.model))
        if "bond" in columns:
            columns["bond"] = self.bond
        if self.event is None:
            columns.pop("event", None)
        return columns


def table_form(output: Path) -> str:
    """Return the form that the name of a table's file asks for: "text", "json" or "csv"."""
    return form_by_ending(output, ".txt", ".json", ".csv")


def json_of_width(model: Model, width: int, rows: Iterable[TableRow], run: "Run") -> Iterator[str]:
    """Write the JSON document of a result for one width, a row at a time, since there may be millions."""
    yield subject.json_opening(model, width)
    separator = ""
    for row in rows:
        yield f"{separator}\n {json.dumps(row)}"
        separator = ","
    yield f'],\n "run": {json.dumps(asdict(run))}}}\n'


def _as_float(value: object) -> object:
    return float(value) if isinstance(value, Decimal | Fraction) else value


def _short_repr(value: object) -> str:
    if isinstance(value, tuple) and len(value) > _MOST_SHOWN:
        return f"({value[0]!r}, ... {len(value) - 2} more ..., {value[-1]!r})"
    return repr(value)
