"""Threshold estimators, from their enclosures to the tables that `extrapolate` reads."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from decimal import Decimal
from fractions import Fraction
from math import floor

from ooc.analysis.balls import EXACT
from ooc.analysis.roots import Enclosure
from ooc.commands.results import ModelResult, TableRow
from ooc.errors import Refused
from ooc.formats import subject
from ooc.formats.aligned import aligned
from ooc.formats.output import json_document
from ooc.jobs.record import Run, only
from ooc.lattice.model import SQUARE_PLANE, Model
from ooc.methods.roots.estimators import COLUMNS, Enclosures, with_p_star
from ooc.methods.rounding import printed_error
from ooc.units import format_decimal


@dataclass(frozen=True, slots=True)
class Threshold:
    """The estimators of the n × n square. Each is proven to lie within `error_bound` of the truth.

    A value is None if it was not asked for. So are p_cell and p_star where there is no square of n − 1,
    or no crossing with it. Only sites that span the square lattice between free sides have a p_star.
    """

    n: int
    p_med: Decimal | None
    p_cell: Decimal | None
    p_star: Decimal | None
    error_bound: Decimal
    p_mean: Decimal | None = None
    mean_fraction: Decimal | None = None
    p_deviation: Decimal | None = None
    fraction_deviation: Decimal | None = None


@dataclass(frozen=True, repr=False)
class ThresholdResult(ModelResult):
    """What `ooc.threshold` returns. Where one size was asked for, its values are also attributes here.

    Attributes:
        results: A `Threshold` for each size, by rising n.
        run: How they were computed.
        estimator: The one that was asked for, if any.
    """

    results: tuple[Threshold, ...]
    run: Run
    estimator: str | None = None
    model: Model = field(default=SQUARE_PLANE, repr=False)

    @property
    def p_med(self) -> Decimal:
        """The p at which R is 1/2."""
        return self._only("p_med")

    @property
    def p_cell(self) -> Decimal | None:
        """The p at which the squares of n and n − 1 have the same R."""
        return only(self.results).p_cell

    @property
    def p_star(self) -> Decimal | None:
        """The weighted mean (4 p_med + 3 p_cell) / 7."""
        return only(self.results).p_star

    @property
    def p_mean(self) -> Decimal:
        """The mean of the p at which the square first spans."""
        return self._only("p_mean")

    @property
    def mean_fraction(self) -> Decimal:
        """The mean share of the sites that are occupied when the square first spans."""
        return self._only("mean_fraction")

    @property
    def p_deviation(self) -> Decimal:
        """The standard deviation that goes with `p_mean`."""
        return self._only("p_deviation")

    @property
    def fraction_deviation(self) -> Decimal:
        """The standard deviation that goes with `mean_fraction`."""
        return self._only("fraction_deviation")

    @property
    def error_bound(self) -> Decimal:
        """A proven bound on the error of each value."""
        return only(self.results).error_bound

    def _only(self, name: str) -> Decimal:
        value: Decimal | None = getattr(only(self.results), name)
        if value is None:
            raise Refused(f"this result has no {name}, only {', '.join(COLUMNS[self.estimator])}")
        return value

    def _table_rows(self) -> Iterator[TableRow]:
        columns = ("n", *COLUMNS[self.estimator], "error_bound")
        return ({name: getattr(row, name) for name in columns} for row in self.results)


def printed_rows(
    by_size: Mapping[int, Enclosures], estimator: str | None, places: int, model: Model
) -> tuple[Threshold, ...]:
    """Give each value so many decimals, under one bound for each size that covers enclosures and print."""
    rows = []
    for n, roots in by_size.items():
        known = with_p_star(roots, model)
        values: dict[str, Decimal | None] = dict.fromkeys(COLUMNS[None])
        errors = []
        for name in known.keys() & COLUMNS[estimator]:
            values[name], error = _printed(known[name], places)
            errors.append(error)
        if errors:  # p_star has to wait for both of its roots
            rows.append(Threshold(n, error_bound=printed_error(max(errors)), **values))
    return tuple(rows)


def render(result: ThresholdResult, form: str) -> Iterator[str]:
    """Write the result as "text", "csv" or "json"."""
    if form == "json":
        rows = [_as_text(row, result.estimator) for row in result.results]
        yield json_document({**subject.json_fields(result.model), "results": rows, "run": asdict(result.run)})
        return
    words = subject.words(result.model)
    if form == "csv":
        lines = list(map(",".join, _cells(result.results, result.estimator, words, missing="")))
    else:
        words.pop("cell", None)  # it is too long for a screen
        lines = text_lines(result.results, result.estimator, words)
    yield from (f"{line}\n" for line in lines)


def text_lines(
    rows: Sequence[Threshold], estimator: str | None, words: Mapping[str, str] | None = None
) -> list[str]:
    """Lay out the rows in columns under a heading. `words` are further columns that say what they are for."""
    return list(aligned(_cells(rows, estimator, words or {}, missing="-"))) if rows else []


def _cells(
    rows: Sequence[Threshold], estimator: str | None, words: Mapping[str, str], missing: str
) -> list[list[str]]:
    """Return the heading and the rows as text. Without rows, as for a part, there is no heading either."""
    table = [_as_text(row, estimator) | dict(words) for row in rows]
    if not table:
        return []
    return [list(table[0]), *([str(cell or missing) for cell in row.values()] for row in table)]


def _as_text(row: Threshold, estimator: str | None) -> TableRow:
    fields: TableRow = {"n": row.n}
    for name in COLUMNS[estimator]:
        value = getattr(row, name)
        fields[name] = None if value is None else f"{value:f}"
    fields["error_bound"] = format_decimal(row.error_bound)
    return fields


def _printed(root: Enclosure, places: int) -> tuple[Decimal, Fraction]:
    """Return a root to so many decimals, and a bound on the error of that.

    It is cut off, as in the paper, and rounded only where that alone keeps the error within the last place.
    """
    middle = root.middle * 10**places
    radius = root.radius * 10**places
    must_round = middle + radius > floor(middle) + 1 and 2 * radius <= 1
    units = round(middle) if must_round else floor(middle)
    return EXACT.scaleb(units, -places), (abs(middle - units) + radius) / 10**places
