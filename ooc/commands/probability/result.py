"""Values of R(p), and the forms in which they are written."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import cache

from ooc.commands.results import ModelResult, TableRow, json_of_width
from ooc.formats import subject
from ooc.jobs.record import Run, only
from ooc.lattice.model import SQUARE_PLANE, Model
from ooc.units import format_decimal, format_probability

_COLUMNS = ("height", "p", "value", "error_bound")


@dataclass(frozen=True, slots=True)
class Probability:
    """R at one p and one height. It is proven that |value − R(p)| ≤ error_bound."""

    height: int
    p: Fraction
    value: Decimal
    error_bound: Decimal


@dataclass(frozen=True, slots=True)
class ExactProbability:
    """R at one p and one height, as a fraction. Its `error_bound` is 0."""

    height: int
    p: Fraction
    value: Fraction
    error_bound: Decimal = Decimal(0)

    def __repr__(self) -> str:
        return f"ExactProbability(height={self.height}, p={self.p!r}, value={_as_text(self.value)})"


class _Probabilities(ModelResult):
    """What the results with bounds and with fractions have in common."""

    width: int
    results: tuple[Probability | ExactProbability, ...]

    @property
    def error_bound(self) -> Decimal:
        """A proven bound on the error of `value`."""
        return only(self.results).error_bound

    def _table_rows(self) -> Iterator[TableRow]:
        for row in self.results:
            yield {"width": self.width} | {name: getattr(row, name) for name in _COLUMNS}


@dataclass(frozen=True, repr=False)
class ProbabilityResult(_Probabilities):
    """What `ooc.probability` returns.

    Attributes:
        width: The columns of the piece.
        results: A `Probability` for each p in the order given, and for each p by rising height.
        run: How they were computed.
    """

    width: int
    results: tuple[Probability, ...]
    run: Run
    model: Model = field(default=SQUARE_PLANE, repr=False)

    @property
    def value(self) -> Decimal:
        """R(p), where one p and one height were asked for."""
        return only(self.results).value


@dataclass(frozen=True, repr=False)
class ExactProbabilityResult(_Probabilities):
    """What `ooc.probability` returns with `exact=True`. It is a `ProbabilityResult` but for its fractions."""

    width: int
    results: tuple[ExactProbability, ...]
    run: Run
    model: Model = field(default=SQUARE_PLANE, repr=False)

    @property
    def value(self) -> Fraction:
        """R(p), where one p and one height were asked for."""
        return only(self.results).value


def render(result: ProbabilityResult | ExactProbabilityResult, form: str) -> Iterator[str]:
    """Write the result as "text", "csv" or "json"."""
    p_as_text = cache(format_probability)  # each p comes once for each height
    rows = (
        (row.height, p_as_text(row.p), _as_text(row.value), format_decimal(row.error_bound))
        for row in result.results
    )
    if form == "json":
        entries = (dict(zip(_COLUMNS, row, strict=True)) for row in rows)
        yield from json_of_width(result.model, result.width, entries, result.run)
    elif form == "csv":
        ends = subject.CsvEnds(result.model)
        yield f"width,{','.join(_COLUMNS)}{ends.heading}"
        for height, p, value, bound in rows:
            yield f"{result.width},{height},{p},{value},{bound}{ends.row()}"
    elif result.results:  # a part has none
        yield subject.comment_line(result.model)
        for height, p, value, bound in rows:
            error = "" if isinstance(result, ExactProbabilityResult) else f" +- {bound}"
            yield f"R({result.width} x {height}, p = {p}) = {value}{error}\n"


def _as_text(value: Decimal | Fraction) -> str:
    if isinstance(value, Decimal):
        return format_decimal(value)
    from flint import fmpq  # slow to import; but Python refuses to print an integer of over 4,300 digits

    return str(fmpq(value.numerator, value.denominator))
