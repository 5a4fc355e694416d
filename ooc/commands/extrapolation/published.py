"""The published figures for site percolation on the square lattice, which ship with ooc."""

import csv
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

from ooc.formats.tables import Entry, read_table

AUTHORS = {"p_med": "Mertens 2022", "p_cell": "Mertens 2022", "p_pol": "Jacobsen 2015"}

_DATA = Path(__file__).parent / "data"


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


def published_table(estimator: str) -> dict[int, Entry]:
    return read_table(_DATA / f"{AUTHORS[estimator].lower().replace(' ', '_')}.csv", estimator)[estimator]
