"""The sequence p(n) to analyse: the published one, the user's, or both together."""

from dataclasses import dataclass

from ooc.analysis.estimators import ESTIMATORS, Series
from ooc.errors import Refused
from ooc.formats.tables.cells import DOUBLE_DECIMALS, MAX_SIZE, TableValue
from ooc.methods.published import AUTHORS, can_extend, is_square, published_table
from ooc.methods.tables import NamedTable, TableLike, agree, check_estimator, no_rows, open_table, warn
from ooc.units import parse_count, quote


@dataclass(frozen=True)
class RowChoice:
    """Which rows of a table are wanted. The fields are the keywords of `ooc.extrapolate`."""

    estimator: str | None = None
    column: str | None = None
    extend: bool = False
    n_max: int | None = None

    @property
    def largest(self) -> int:
        """The largest size that is wanted."""
        return MAX_SIZE if self.n_max is None else parse_count(self.n_max, "n_max", MAX_SIZE)


def load_series(
    table: TableLike | None,
    estimator: str | None,
    *,
    column: str | None = None,
    extend: bool = False,
    n_max: int | None = None,
    fewest: int = 0,
) -> Series:
    """Read one estimator from a file or a mapping, or from the published table if there is neither."""
    named = None if table is None else open_table(table, estimator, column)
    return series_to_fit(named, RowChoice(estimator, column, extend, n_max), fewest)


def series_to_fit(named: NamedTable | None, choice: RowChoice, fewest: int) -> Series:
    """Take one estimator, by default the table's first. Warn if it has too few digits to be fitted."""
    _check(named, choice)
    present = named.table.estimators if named else ESTIMATORS
    estimator = choice.estimator or next(name for name in ESTIMATORS if name in present)
    entries = _entries(named, choice, estimator)
    if len(entries) < fewest:
        place = list(entries.values())[-1].place if choice.n_max is None else f"n_max = {choice.n_max}"
        raise Refused(
            f"{place}: too few rows; the fit needs {estimator}"
            f" at {fewest} sizes or more, and there are {len(entries)}"
        )
    # p(1) = 1/2 is exact, and so says nothing about the digits that were kept.
    short = [entry for n, entry in entries.items() if n > 1 and entry.unit * 10**DOUBLE_DECIMALS >= 1]
    if short:
        warn(
            f"{short[0].place}: {len(short)} of {len(entries)} values of {estimator} have about 15 digits or"
            " fewer, as after a spreadsheet has rounded them. The fits magnify rounding enormously:"
            " use 30 digits, kept as text"
        )
    return _series(named, choice, estimator, entries)


def all_series(named: NamedTable | None, choice: RowChoice) -> list[Series]:
    """Take the chosen estimator, or by default all that there are."""
    _check(named, choice)
    estimators = [choice.estimator] if choice.estimator else ESTIMATORS
    found = {estimator: _entries(named, choice, estimator) for estimator in estimators}
    if not any(found.values()):
        raise Refused(f"n_max = {choice.n_max} leaves no rows")
    return [_series(named, choice, estimator, entries) for estimator, entries in found.items() if entries]


def _check(named: NamedTable | None, choice: RowChoice) -> None:
    """Refuse a choice that the table cannot meet, and warn of whatever was assumed in reading it."""
    check_estimator(choice.estimator)
    if named is None:
        if choice.column is not None:
            raise Refused("a column needs a table; choose among the published ones with --estimator")
        return
    table = named.table
    if not table.estimators:
        raise Refused(no_rows(named.name))
    if choice.estimator and choice.estimator not in table.estimators:
        only = " and ".join(table.estimators)
        raise Refused(
            f"{named.name} has no values of {choice.estimator}, only of {only};"
            " for another column give --column"
        )
    if choice.extend and not all(can_extend(table, estimator) for estimator in table.estimators):
        said = ", ".join(f"{key} {quote(word)}" for key, word in table.subject.items() if key != "cell")
        raise Refused(f"{named.name} cannot extend the published table, since it is for {said}")
    for note in table.notes:
        warn(note)


def _entries(named: NamedTable | None, choice: RowChoice, estimator: str) -> dict[int, TableValue]:
    entries = named.table.estimators.get(estimator, {}) if named else {}
    if named is None or choice.extend:
        entries = _with_published(entries, estimator)
    largest = choice.largest
    return {n: entry for n, entry in entries.items() if n <= largest}


def _with_published(own: dict[int, TableValue], estimator: str) -> dict[int, TableValue]:
    """Add the user's values to the published ones. Where both have a size, the longer value is kept."""
    entries = dict(published_table(estimator))
    for n, entry in own.items():
        known = entries.setdefault(n, entry)
        if not agree(entry, known, max(entry.unit, known.unit)):
            raise Refused(
                f"{entry.place}: {estimator}({n}) is not the value published by {AUTHORS[estimator]}"
            )
        entries[n] = min(known, entry, key=lambda one: one.unit)
    return entries


def _series(
    named: NamedTable | None, choice: RowChoice, estimator: str, entries: dict[int, TableValue]
) -> Series:
    source = f"published ({AUTHORS[estimator]})"
    if named:
        own = named.name if choice.column is None else f"{named.name}, column {choice.column}"
        source = f"{source}, extended by {own}" if choice.extend else own
    sizes = sorted(entries)
    return Series(
        estimator=estimator,
        values={n: entries[n].value for n in sizes},
        source=source,
        uncertainties={n: entries[n].uncertainty for n in sizes},
        square=named is None or choice.extend or is_square(named.table),
    )
