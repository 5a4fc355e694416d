"""Threshold estimators, from their enclosures to the tables that `extrapolate` reads."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from decimal import ROUND_UP, Context, Decimal
from fractions import Fraction
from math import floor

from ooc.analysis.balls import EXACT
from ooc.analysis.roots import Enclosure
from ooc.formats.output import json_document
from ooc.jobs.record import Run, only
from ooc.units import format_decimal

_COLUMNS = ("n", "p_med", "p_cell", "p_star", "error_bound")


@dataclass(frozen=True, slots=True)
class Threshold:
    """Each value is within error_bound of the truth, proven. n = 1 has neither p_cell nor p_star."""

    n: int
    p_med: Decimal
    p_cell: Decimal | None
    p_star: Decimal | None
    error_bound: Decimal


@dataclass(frozen=True)
class ThresholdResult:
    results: tuple[Threshold, ...]  # by rising n
    run: Run

    @property
    def p_med(self) -> Decimal:
        """Like p_cell, p_star and error_bound: where one size was asked for."""
        return only(self.results).p_med

    @property
    def p_cell(self) -> Decimal | None:
        return only(self.results).p_cell

    @property
    def p_star(self) -> Decimal | None:
        return only(self.results).p_star

    @property
    def error_bound(self) -> Decimal:
        return only(self.results).error_bound


def certify(n: int, med: Enclosure, cell: Enclosure | None, places: int) -> Threshold:
    """Values of so many decimals, under one bound that covers the enclosures and the print."""
    p_med, error = _printed(med, places)
    p_cell = p_star = None
    if cell:
        star = Enclosure((4 * med.middle + 3 * cell.middle) / 7, (4 * med.radius + 3 * cell.radius) / 7)
        (p_cell, cell_error), (p_star, star_error) = _printed(cell, places), _printed(star, places)
        error = max(error, cell_error, star_error)
    upwards = Context(2, ROUND_UP)
    return Threshold(n, p_med, p_cell, p_star, upwards.normalize(upwards.divide(*error.as_integer_ratio())))


def render(result: ThresholdResult, form: str) -> Iterator[str]:
    rows = [
        [r.n, *(x and format_decimal(x) for x in (r.p_med, r.p_cell, r.p_star, r.error_bound))]
        for r in result.results
    ]
    if form == "json":
        results = [dict(zip(_COLUMNS, row, strict=True)) for row in rows]
        yield json_document({"results": results, "run": asdict(result.run)})
        return
    missing = "" if form == "csv" else "-"
    table = [[str(cell or missing) for cell in row] for row in (_COLUMNS, *rows)]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for row in table:
        yield (",".join(row) if form == "csv" else "  ".join(map(str.ljust, row, widths)).rstrip()) + "\n"


def _printed(root: Enclosure, places: int) -> tuple[Decimal, Fraction]:
    """Cut off, as in the paper. Rounded only where that alone keeps the error within the last place."""
    middle, radius = root.middle * 10**places, root.radius * 10**places
    units = round(middle) if middle + radius > floor(middle) + 1 and 2 * radius <= 1 else floor(middle)
    return EXACT.scaleb(units, -places), (abs(middle - units) + radius) / 10**places
