"""The sequences p(n) that converge to p_c: the published ones, the user's, or both together.

p(n) = p_c + Σ_k A_k n^Δ_k,   Δ_k = −(4k + 3)/4 for p_med and p_cell,   Δ_k = −2k − 2 for p_pol
"""

import csv
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

from ooc.errors import Refused
from ooc.formats.tables import ESTIMATORS, MAX_SIZE, Entry, Table, Value, read_table
from ooc.formats.text_files import StrPath
from ooc.units import parse_count, quote

TableLike = StrPath | Mapping[int, Value]

_DATA = Path(__file__).parent / "data"
_AUTHORS = {"p_med": "Mertens 2022", "p_cell": "Mertens 2022", "p_pol": "Jacobsen 2015"}
_DOUBLE_DECIMALS = 17
_COARSEST = Fraction(1, 10**6)  # a difference that rounding no longer excuses


class AccuracyWarning(UserWarning):
    """A result was computed, but the data do not support all of it."""


@dataclass(frozen=True)
class Series:
    estimator: str
    values: dict[int, Fraction]  # by rising n
    source: str
    last_place: str

    def require(self, rows: int, purpose: str) -> None:
        if len(self.values) < rows:
            raise Refused(
                f"{self.last_place}: too few rows; {purpose} needs {self.estimator}"
                f" at {rows} sizes or more, and there are {len(self.values)}"
            )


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


def expected_exponent(estimator: str, k: int) -> Fraction:
    return Fraction(-2 * k - 2) if estimator == "p_pol" else Fraction(-(4 * k + 3), 4)


def load_series(
    table: TableLike | None, estimator: str | None, *, extend: bool = False, n_max: int | None = None
) -> Series:
    """One estimator, by default the table's first. Warns if it has too few digits to be fitted."""
    own = _own(table, estimator)
    estimator = estimator or next((name for name in ESTIMATORS if name in own), ESTIMATORS[0])
    entries, source = _combined(table, own.get(estimator, {}), estimator, extend)
    last_place = list(entries.values())[-1].place
    if n_max is not None:
        entries, last_place = _up_to(n_max, entries), f"n_max = {n_max}"
    # p(1) = 1/2 is exact, and so says nothing about the digits that were kept.
    short = [entry for n, entry in entries.items() if n > 1 and entry.unit * 10**_DOUBLE_DECIMALS >= 1]
    if short:
        warnings.warn(
            f"{short[0].place}: {len(short)} of {len(entries)} values of {estimator} have about 15 digits or"
            " fewer, as after a spreadsheet has rounded them. The fits magnify rounding enormously:"
            " use 30 digits, kept as text",
            AccuracyWarning,
            stacklevel=3,
        )
    return Series(estimator, _values(entries), source, last_place)


def load_all(
    table: TableLike | None, estimator: str | None, *, extend: bool = False, n_max: int | None = None
) -> dict[str, dict[int, Fraction]]:
    """The values of one estimator, or by default of all that there are."""
    own = _own(table, estimator)
    found = {}
    for name in [estimator] if estimator else ESTIMATORS:
        entries = _combined(table, own.get(name, {}), name, extend)[0]
        found[name] = _values(entries if n_max is None else _up_to(n_max, entries))
    if not any(found.values()):
        raise Refused(f"n_max = {n_max} leaves no rows")
    return found


def _own(table: TableLike | None, estimator: str | None) -> Table:
    if estimator not in (None, *ESTIMATORS):
        raise Refused(f"the estimator must be one of {', '.join(ESTIMATORS)}, not {quote(estimator)}")
    if table is None:
        return {}
    own = read_table(table if isinstance(table, Mapping) else Path(table), estimator or ESTIMATORS[0])
    if not own:
        raise Refused(f"{_name(table)} has no rows with n and one of {', '.join(ESTIMATORS)}")
    if estimator and estimator not in own:
        raise Refused(f"{_name(table)} has no values of {estimator}, only of {' and '.join(own)}")
    return own


def _combined(
    table: TableLike | None, own: dict[int, Entry], estimator: str, extend: bool
) -> tuple[dict[int, Entry], str]:
    """The entries to use, and where they come from."""
    if table is not None and not extend:
        return own, _name(table)
    author = _AUTHORS[estimator]
    entries = read_table(_DATA / f"{author.lower().replace(' ', '_')}.csv", estimator)[estimator]
    for n, entry in own.items():
        known = entries.setdefault(n, entry)
        if abs(entry.value - known.value) > min(2 * max(entry.unit, known.unit), _COARSEST):
            raise Refused(f"{entry.place}: {estimator}({n}) is not the value published by {author}")
        entries[n] = min(known, entry, key=lambda e: e.unit)
    return entries, f"published ({author})" + ("" if table is None else f", extended by {_name(table)}")


def _up_to(n_max: int, entries: dict[int, Entry]) -> dict[int, Entry]:
    largest = parse_count(n_max, "n_max", MAX_SIZE)
    return {n: entry for n, entry in entries.items() if n <= largest}


def _values(entries: dict[int, Entry]) -> dict[int, Fraction]:
    return {n: entries[n].value for n in sorted(entries)}


def _name(table: TableLike) -> str:
    return "the given table" if isinstance(table, Mapping) else str(table)
