"""Threshold estimators, from their enclosures to the tables that `extrapolate` reads."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
from decimal import Decimal
from fractions import Fraction
from math import floor

from ooc.analysis.balls import EXACT
from ooc.analysis.roots import Enclosure
from ooc.errors import Refused
from ooc.formats import subject
from ooc.formats.aligned import aligned
from ooc.formats.output import json_document
from ooc.jobs.record import Run, only
from ooc.lattice.model import SQUARE_PLANE, Model, OfModel
from ooc.methods.roots.estimators import COLUMNS, with_p_star
from ooc.methods.rounding import DEFAULT_DIGITS, MAX_DIGITS_FROM_COUNTS, printed_error
from ooc.units import format_decimal, parse_count

GUARD_PLACES = 10  # computed from exact counts, beyond those that are printed


@dataclass(frozen=True, slots=True)
class Threshold:
    """Each value is within error_bound of the truth, proven.

    A value is None if it was not asked for. So are p_cell and p_star where there is no square of n − 1,
    or no crossing with it. Only the square plane has a p_star.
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


@dataclass(frozen=True)
class ThresholdResult(OfModel):
    """Where one size was asked for, its values are also attributes of the result itself."""

    results: tuple[Threshold, ...]  # by rising n
    run: Run
    estimator: str | None = None  # the one that was asked for
    model: Model = field(default=SQUARE_PLANE, repr=False)

    @property
    def p_med(self) -> Decimal:
        return self._only("p_med")

    @property
    def p_cell(self) -> Decimal | None:
        return only(self.results).p_cell

    @property
    def p_star(self) -> Decimal | None:
        return only(self.results).p_star

    @property
    def p_mean(self) -> Decimal:
        return self._only("p_mean")

    @property
    def mean_fraction(self) -> Decimal:
        return self._only("mean_fraction")

    @property
    def p_deviation(self) -> Decimal:
        return self._only("p_deviation")

    @property
    def fraction_deviation(self) -> Decimal:
        return self._only("fraction_deviation")

    @property
    def error_bound(self) -> Decimal:
        return only(self.results).error_bound

    def _only(self, name: str) -> Decimal:
        value: Decimal | None = getattr(only(self.results), name)
        if value is None:
            raise Refused(f"this result has no {name}, only {', '.join(COLUMNS[self.estimator])}")
        return value


def exact_places(digits: int | None) -> int:
    """The decimals to print of a value that comes from exact counts."""
    return DEFAULT_DIGITS if digits is None else parse_count(digits, "--digits", MAX_DIGITS_FROM_COUNTS)


def certify(
    n: int, enclosures: Mapping[str, Enclosure], estimator: str | None, places: int, model: Model
) -> Threshold:
    """Values of so many decimals, under one bound that covers the enclosures and the print."""
    known = with_p_star(enclosures) if model == SQUARE_PLANE else enclosures
    printed = {name: _printed(known[name], places) for name in COLUMNS[estimator] if name in known}
    error = max(error for _, error in printed.values())
    values = dict.fromkeys(COLUMNS[None]) | {name: value for name, (value, _) in printed.items()}
    return Threshold(n, error_bound=printed_error(error), **values)


def render(result: ThresholdResult, form: str) -> Iterator[str]:
    names = COLUMNS[result.estimator]
    header = ("n", *names, "error_bound")
    rows = [
        [r.n, *(_text(getattr(r, name)) for name in names), format_decimal(r.error_bound)]
        for r in result.results
    ]
    if form == "json":
        results = [dict(zip(header, row, strict=True)) for row in rows]
        yield json_document(
            {**subject.json_fields(result.model), "results": results, "run": asdict(result.run)}
        )
    elif rows:  # a part has none
        missing = "" if form == "csv" else "-"
        said = {
            key: word for key, word in subject.words(result.model).items() if key != "cell" or form == "csv"
        }
        lines = [(*header, *said), *[(*row, *said.values()) for row in rows]]
        table = [[str(cell or missing) for cell in row] for row in lines]
        yield from (f"{line}\n" for line in (map(",".join, table) if form == "csv" else aligned(table)))


def _text(value: Decimal | None) -> str | None:
    return None if value is None else f"{value:f}"


def _printed(root: Enclosure, places: int) -> tuple[Decimal, Fraction]:
    """Cut off, as in the paper. Rounded only where that alone keeps the error within the last place."""
    middle, radius = root.middle * 10**places, root.radius * 10**places
    units = round(middle) if middle + radius > floor(middle) + 1 and 2 * radius <= 1 else floor(middle)
    return EXACT.scaleb(units, -places), (abs(middle - units) + radius) / 10**places
