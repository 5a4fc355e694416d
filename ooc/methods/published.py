"""The published figures for site percolation on the square lattice, which ship with ooc."""

import csv
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cache
from itertools import product
from pathlib import Path

from ooc.formats.tables.cells import Entry
from ooc.formats.tables.reader import Table, read_table
from ooc.formats.text_rows import column_name
from ooc.lattice.cells.catalogue import THRESHOLDS

AUTHORS = {"p_med": "Mertens 2022", "p_cell": "Mertens 2022", "p_pol": "Jacobsen 2015"}

_DATA = Path(__file__).parent / "data"
_SQUARE = ("square", "squarelattice", "squaresite")
# Values this near agree, whatever digits they claim. Values this far apart do not, whatever their errors.
_NEAR, _FAR = Fraction(1, 10**9), Fraction(1, 10**4)


@dataclass(frozen=True)
class PublishedValue:
    p_c: Decimal
    error: Decimal
    source: str


def published_values() -> list[PublishedValue]:
    """Published values of p_c, oldest first."""
    lines = (_DATA / "p_c.csv").read_text(encoding="utf-8").splitlines()
    rows = csv.reader(line for line in lines if not line.startswith("#"))
    return [PublishedValue(Decimal(p_c), Decimal(error), source) for p_c, error, source in rows]


def best_thresholds() -> dict[tuple[str, bool], PublishedValue]:
    """By the lattice's name, and whether it is for bonds."""
    lines = THRESHOLDS.read_text(encoding="utf-8").splitlines()
    known = {
        (name, problem == "bond"): PublishedValue(Decimal(p_c), Decimal(error), source)
        for name, problem, p_c, error, source in csv.reader(line for line in lines if line[0] != "#")
    }
    square = known["square", False] = published_values()[-1]
    known["king", False] = PublishedValue(1 - square.p_c, square.error, f"1 - square, {square.source}")
    return known | {("square-diagonal", bond): known["square", bond] for bond in (False, True)}


@cache
def published_table(estimator: str) -> Mapping[int, Entry]:
    return read_table(_DATA / f"{AUTHORS[estimator].lower().replace(' ', '_')}.csv").estimators[estimator]


def is_square(table: Table) -> bool:
    """Whether the table's limit is the published p_c: by what it says, or else by its values.

    Most of the sizes in common must agree, since the smallest have the same values on many lattices.
    """
    if table.subject.get("bond") == "true":
        return False
    if "lattice" in table.subject:
        return column_name(table.subject["lattice"]) in (*_SQUARE, "squarediagonal")
    for own, known in product(table.estimators.values(), map(published_table, AUTHORS)):
        agree = [_agrees(own[n], known[n]) for n in own if n in known]
        if 2 * sum(agree) > len(agree):
            return True
    return False


def can_extend(table: Table, estimator: str) -> bool:
    """Whether nothing that the table says of itself sets it apart from the published one."""
    sides = "cylinder" if estimator == "p_pol" else "free"
    published = {"lattice": _SQUARE, "bond": ("false",), "sides": (sides,)}
    if estimator != "p_pol":  # which compares both events
        published["event"] = ("span",)
    return all(column_name(table.subject.get(key, words[0])) in words for key, words in published.items())


def _agrees(own: Entry, known: Entry) -> bool:
    return abs(own.value - known.value) <= min(max(2 * own.uncertainty, _NEAR), _FAR)
