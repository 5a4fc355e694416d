"""The published thresholds that ship with ooc, and the published tables for sites on the square lattice."""

import csv
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cache
from itertools import product
from pathlib import Path

from ooc.formats.tables.cells import TableValue
from ooc.formats.tables.reader import Table, read_table
from ooc.formats.text_rows import column_name
from ooc.lattice.cells.catalogue import THRESHOLDS

AUTHORS = {"p_med": "Mertens 2022", "p_cell": "Mertens 2022", "p_pol": "Jacobsen 2015"}

_DATA = Path(__file__).parent / "data"
_SQUARE = ("square", "squarelattice", "squaresite")
_PLAIN_KEYS = {"lattice", "bond", "sides", "event", "cell"}  # any other key changes what is random
_NEAR = Fraction(1, 10**9)  # values this near agree, whatever digits they claim
_FAR = Fraction(1, 10**4)  # values this far apart do not, whatever their errors


@dataclass(frozen=True)
class PublishedValue:
    """A threshold from the literature, with its error and its authors."""

    p_c: Decimal
    error: Decimal
    source: str


def published_values() -> list[PublishedValue]:
    """List the published values of p_c for sites on the square lattice, oldest first."""
    rows = _csv_rows(_DATA / "p_c.csv")
    return [PublishedValue(Decimal(p_c), Decimal(error), source) for p_c, error, source in rows]


def best_thresholds() -> dict[tuple[str, bool], PublishedValue]:
    """Give the best known p_c of the named lattices, by their name and by whether it is for bonds."""
    known = {
        (name, problem == "bond"): PublishedValue(Decimal(p_c), Decimal(error), source)
        for name, problem, p_c, error, source in _csv_rows(THRESHOLDS)
    }
    square = published_values()[-1]
    known["square", False] = square
    # The king's lattice is the matching lattice of the square.
    known["king", False] = PublishedValue(1 - square.p_c, square.error, f"1 - square, {square.source}")
    for bond in (False, True):
        known["square-diagonal", bond] = known["square", bond]
    return known


@cache
def published_table(estimator: str) -> Mapping[int, TableValue]:
    """Read the published values of an estimator, by n."""
    stem = AUTHORS[estimator].lower().replace(" ", "_")
    return read_table(_DATA / f"{stem}.csv").estimators[estimator]


def is_square(table: Table) -> bool:
    """Tell whether the table's limit is the published p_c, by what it says or else by its values.

    Most of the sizes in common must agree, since the smallest have the same values on many lattices.
    """
    if table.subject.get("bond") == "true" or table.subject.keys() - _PLAIN_KEYS:
        return False
    if "lattice" in table.subject:
        return column_name(table.subject["lattice"]) in (*_SQUARE, "squarediagonal")
    for own, known in product(table.estimators.values(), map(published_table, AUTHORS)):
        shared = own.keys() & known.keys()
        agreeing = [n for n in shared if _agrees(own[n], known[n])]
        if 2 * len(agreeing) > len(shared):
            return True
    return False


def can_extend(table: Table, estimator: str) -> bool:
    """Tell whether nothing that the table says of itself sets it apart from the published one."""
    if table.subject.keys() - _PLAIN_KEYS:
        return False
    sides = "cylinder" if estimator == "p_pol" else "free"
    published = {"lattice": _SQUARE, "bond": ("false",), "sides": (sides,)}
    if estimator != "p_pol":  # which compares both events
        published["event"] = ("span",)
    said = {key: column_name(word) for key, word in table.subject.items()}
    return all(said[key] in words for key, words in published.items() if key in said)


def _csv_rows(path: Path) -> Iterator[list[str]]:
    lines = path.read_text(encoding="utf-8").splitlines()
    return csv.reader(line for line in lines if not line.startswith("#"))


def _agrees(own: TableValue, known: TableValue) -> bool:
    return abs(own.value - known.value) <= min(max(2 * own.uncertainty, _NEAR), _FAR)
