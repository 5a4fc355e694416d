"""The sequence p(n) to analyse: the published one, the user's, or both together."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from ooc.analysis.estimators import ESTIMATORS, AccuracyWarning, Series, Value
from ooc.errors import Refused
from ooc.formats.tables.cells import MAX_SIZE, Entry
from ooc.formats.tables.reader import Table, read_table
from ooc.formats.text_files import StrPath
from ooc.methods.published import AUTHORS, can_extend, is_square, published_table
from ooc.units import parse_count, quote

TableLike = StrPath | Mapping[int, Value]

_DOUBLE_DECIMALS = 17
_COARSEST = Fraction(1, 10**6)  # a difference that rounding no longer excuses


@dataclass(frozen=True)
class _Request:
    table: TableLike | None
    column: str | None
    extend: bool
    n_max: int | None

    @property
    def name(self) -> str:
        return "the given table" if isinstance(self.table, Mapping) else str(self.table)


def load_series(
    table: TableLike | None,
    estimator: str | None,
    *,
    column: str | None = None,
    extend: bool = False,
    n_max: int | None = None,
    fewest: int = 0,
) -> Series:
    """One estimator, by default the table's first. Warns if it has too few digits to be fitted."""
    request = _Request(table, column, extend, n_max)
    own = _own(request, estimator)
    estimator = estimator or next((name for name in ESTIMATORS if name in own.estimators), ESTIMATORS[0])
    entries = _entries(request, own, estimator)
    if len(entries) < fewest:
        place = list(entries.values())[-1].place if n_max is None else f"n_max = {n_max}"
        raise Refused(
            f"{place}: too few rows; the fit needs {estimator}"
            f" at {fewest} sizes or more, and there are {len(entries)}"
        )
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
    return _series(request, own, estimator, entries)


def load_all(
    table: TableLike | None,
    estimator: str | None,
    *,
    column: str | None = None,
    extend: bool = False,
    n_max: int | None = None,
) -> list[Series]:
    """One estimator, or by default all that there are."""
    request = _Request(table, column, extend, n_max)
    own = _own(request, estimator)
    found = {name: _entries(request, own, name) for name in ([estimator] if estimator else ESTIMATORS)}
    if not any(found.values()):
        raise Refused(f"n_max = {n_max} leaves no rows")
    return [_series(request, own, name, entries) for name, entries in found.items() if entries]


def _own(request: _Request, estimator: str | None) -> Table:
    """The user's table. Warns of whatever was assumed in reading it."""
    if estimator not in (None, *ESTIMATORS):
        raise Refused(f"the estimator must be one of {', '.join(ESTIMATORS)}, not {quote(estimator)}")
    table, name = request.table, request.name
    if table is None:
        if request.column is not None:
            raise Refused("a column needs a table; choose among the published ones with --estimator")
        return Table()
    own = read_table(table if isinstance(table, Mapping) else Path(table), estimator, request.column)
    if not own.estimators:
        raise Refused(f"{name} has no rows with n and one of {', '.join(ESTIMATORS)}")
    if estimator and estimator not in own.estimators:
        only = " and ".join(own.estimators)
        raise Refused(
            f"{name} has no values of {estimator}, only of {only}; for another column give --column"
        )
    if request.extend and not all(can_extend(own, found) for found in own.estimators):
        said = ", ".join(f"{key} {quote(value)}" for key, value in own.subject.items() if key != "cell")
        raise Refused(f"{name} cannot extend the published table, since it is for {said}")
    for note in own.notes:
        warnings.warn(note, AccuracyWarning, stacklevel=4)
    return own


def _entries(request: _Request, own: Table, estimator: str) -> dict[int, Entry]:
    entries = own.estimators.get(estimator, {})
    if request.table is None or request.extend:
        entries = _with_published(entries, estimator)
    largest = MAX_SIZE if request.n_max is None else parse_count(request.n_max, "n_max", MAX_SIZE)
    return {n: entry for n, entry in entries.items() if n <= largest}


def _with_published(own: dict[int, Entry], estimator: str) -> dict[int, Entry]:
    entries = dict(published_table(estimator))
    for n, entry in own.items():
        known = entries.setdefault(n, entry)
        if abs(entry.value - known.value) > min(2 * max(entry.unit, known.unit), _COARSEST):
            raise Refused(
                f"{entry.place}: {estimator}({n}) is not the value published by {AUTHORS[estimator]}"
            )
        entries[n] = min(known, entry, key=lambda e: e.unit)
    return entries


def _series(request: _Request, own: Table, estimator: str, entries: dict[int, Entry]) -> Series:
    source = request.name if request.column is None else f"{request.name}, column {request.column}"
    if published := request.table is None or request.extend:
        source = f"published ({AUTHORS[estimator]})" + (
            "" if request.table is None else f", extended by {source}"
        )
    values = {n: entries[n].value for n in sorted(entries)}
    return Series(
        estimator, values, source, {n: entries[n].uncertainty for n in values}, published or is_square(own)
    )
