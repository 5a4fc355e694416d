"""The user's tables of estimators: opening them, and joining several of one problem into one."""

import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path

from ooc.analysis.estimators import ESTIMATORS, AccuracyWarning, Value
from ooc.errors import Refused
from ooc.formats.tables.cells import TableValue
from ooc.formats.tables.cylinders import CylinderTable, cylinders_in, is_from_critical, subject_of
from ooc.formats.tables.reader import Table, read_table
from ooc.formats.text_files import StrPath
from ooc.lattice.cells import catalogue
from ooc.units import quote

TableLike = StrPath | Mapping[int, Value]

_COARSEST = Fraction(1, 10**6)  # a difference that rounding no longer excuses


@dataclass(frozen=True)
class NamedTable:
    """A table with the name by which messages and results call it."""

    name: str
    table: Table
    cylinders: CylinderTable | None = None  # only if `critical` made the table


def open_table(source: TableLike, estimator: str | None, column: str | None) -> NamedTable:
    """Read a file or a mapping. A column that names no estimator is taken for `estimator`."""
    check_estimator(estimator)
    if isinstance(source, Mapping):
        return NamedTable("the given table", read_table(source, estimator, column))
    name = str(source)
    table = read_table(Path(source), estimator, column)
    if column is not None or not is_from_critical(table):
        return NamedTable(name, table)
    return NamedTable(name, replace(table, subject=subject_of(table)), cylinders_in(table, name))


def check_estimator(estimator: str | None) -> None:
    """Refuse a name that is no estimator's."""
    if estimator not in (None, *ESTIMATORS):
        raise Refused(f"the estimator must be one of {', '.join(ESTIMATORS)}, not {quote(estimator)}")


def warn(message: str) -> None:
    """Tell the user of a doubt about the data."""
    warnings.warn(message, AccuracyWarning, stacklevel=3)


def problem_of(named: NamedTable, *, with_sides: bool) -> dict[str, object]:
    """Say what a table is for. Where it says nothing, it is for the problem of the published tables.

    The sides and the event change each p(n), but not p_c. They are left out unless `with_sides` is given.
    """
    table = named.table
    only_p_pol = set(table.estimators) <= {"p_pol"}
    problem: dict[str, object] = {"lattice": "square", "bond": "false"}
    problem |= {"sides": "cylinder" if only_p_pol else "free", "event": "span"}
    problem |= table.subject
    problem["lattice"] = catalogue.find(str(problem["lattice"])) or problem["lattice"]
    if cell := table.subject.get("cell") or table.document.get("cell"):
        problem["cell"] = re.findall(r"-?\d+", str(cell))  # which is the same for its word and its JSON
    if only_p_pol or not with_sides:  # p_pol compares both events
        del problem["event"]
    if not with_sides:
        del problem["sides"]
    return problem


def difference(one: NamedTable, other: NamedTable, *, with_sides: bool) -> str | None:
    """Say in a sentence how the problems of two tables differ, or return None if they do not."""
    ours = problem_of(one, with_sides=with_sides)
    theirs = problem_of(other, with_sides=with_sides)
    if ours.get("cell") and theirs.get("cell"):
        if ours["cell"] != theirs["cell"]:
            return f"{one.name} and {other.name} are for lattices with different cells"
        theirs["lattice"] = ours["lattice"]  # a lattice file may have been renamed
    for key in ours | theirs:
        if key != "cell" and ours.get(key) != theirs.get(key):
            first, second = (quote(problem.get(key, "none")) for problem in (ours, theirs))
            return f"{one.name} is for {key} {first}, but {other.name} is for {key} {second}"
    return None


def joined(tables: Sequence[NamedTable]) -> NamedTable:
    """Join the rows of tables of one problem. Where two have the same n they must agree."""
    first = tables[0]
    if len(tables) == 1:
        return first
    estimators: dict[str, dict[int, TableValue]] = {}
    for named in tables:
        if reason := difference(first, named, with_sides=True):
            raise Refused(f"only tables of one problem can be joined: {reason}")
        if not named.table.estimators and named.cylinders is None:
            raise Refused(no_rows(named.name))
        for estimator, entries in named.table.estimators.items():
            known = estimators.setdefault(estimator, {})
            for n, entry in entries.items():
                earlier = known.setdefault(n, entry)
                if not agree(entry, earlier, entry.uncertainty + earlier.uncertainty):
                    raise Refused(f"{entry.place}: {estimator}({n}) is not the value of {earlier.place}")
                known[n] = min(earlier, entry, key=lambda one: one.uncertainty)
    notes = [note for named in tables for note in named.table.notes]
    name = ", ".join(named.name for named in tables)
    return NamedTable(name, Table(estimators, first.table.subject, notes))


def agree(one: TableValue, other: TableValue, slack: Fraction) -> bool:
    """Tell whether two values differ by at most twice the slack, which excuses no coarse difference."""
    return abs(one.value - other.value) <= min(2 * slack, _COARSEST)


def no_rows(name: str) -> str:
    """Word the refusal of a table in which no estimator was found."""
    return f"{name} has no rows with n and one of {', '.join(ESTIMATORS)}"
