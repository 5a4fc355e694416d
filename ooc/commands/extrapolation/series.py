"""The sequence p(n) to analyse: the published one, the user's, or both together."""

import warnings
from collections.abc import Mapping
from fractions import Fraction
from pathlib import Path

from ooc.analysis.estimators import ESTIMATORS, AccuracyWarning, Series, Value
from ooc.commands.extrapolation.published import AUTHORS, published_table
from ooc.errors import Refused
from ooc.formats.tables import MAX_SIZE, Entry, Table, read_table
from ooc.formats.text_files import StrPath
from ooc.units import parse_count, quote

TableLike = StrPath | Mapping[int, Value]

_DOUBLE_DECIMALS = 17
_COARSEST = Fraction(1, 10**6)  # a difference that rounding no longer excuses


def load_series(
    table: TableLike | None,
    estimator: str | None,
    *,
    extend: bool = False,
    n_max: int | None = None,
    fewest: int = 0,
) -> Series:
    """One estimator, by default the table's first. Warns if it has too few digits to be fitted."""
    own = _own(table, estimator)
    estimator = estimator or next((name for name in ESTIMATORS if name in own), ESTIMATORS[0])
    entries, source = _combined(table, own.get(estimator, {}), estimator, extend)
    last_place = list(entries.values())[-1].place
    if n_max is not None:
        entries, last_place = _up_to(n_max, entries), f"n_max = {n_max}"
    if len(entries) < fewest:
        raise Refused(
            f"{last_place}: too few rows; the fit needs {estimator}"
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
    return Series(estimator, _values(entries), source)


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
    author, entries = AUTHORS[estimator], published_table(estimator)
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
