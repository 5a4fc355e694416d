"""Values of R(p), in each form of output."""

import json
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import cache
from pathlib import Path

from ooc.formats import subject
from ooc.formats.output import form_by_ending
from ooc.jobs.record import Run, only
from ooc.lattice.model import SQUARE_PLANE, Model, OfModel
from ooc.units import format_decimal, format_probability


@dataclass(frozen=True, slots=True)
class Probability:
    """|value − R(p)| ≤ error_bound, proven."""

    height: int
    p: Fraction
    value: Decimal
    error_bound: Decimal


@dataclass(frozen=True)
class ProbabilityResult(OfModel):
    width: int
    results: tuple[Probability, ...]  # for each p in the order given, by rising height
    run: Run
    model: Model = field(default=SQUARE_PLANE, repr=False)

    @property
    def value(self) -> Decimal:
        """R(p), where one p and one height were asked for."""
        return only(self.results).value

    @property
    def error_bound(self) -> Decimal:
        return only(self.results).error_bound


@dataclass(frozen=True, slots=True)
class ExactProbability:
    height: int
    p: Fraction
    value: Fraction
    error_bound: Decimal = Decimal(0)

    def __repr__(self) -> str:
        return f"ExactProbability(height={self.height}, p={self.p!r}, value={_text(self.value)})"


@dataclass(frozen=True)
class ExactProbabilityResult(OfModel):
    width: int
    results: tuple[ExactProbability, ...]  # for each p in the order given, by rising height
    run: Run
    model: Model = field(default=SQUARE_PLANE, repr=False)

    @property
    def value(self) -> Fraction:
        """R(p), where one p and one height were asked for."""
        return only(self.results).value

    @property
    def error_bound(self) -> Decimal:
        return only(self.results).error_bound


def form_of(output: Path) -> str:
    return form_by_ending(output, ".txt", ".json", ".csv")


def render(result: ProbabilityResult | ExactProbabilityResult, form: str) -> Iterator[str]:
    text_of = cache(format_probability)
    rows = ((r.height, text_of(r.p), _text(r.value), format_decimal(r.error_bound)) for r in result.results)
    if form == "json":
        yield subject.json_opening(result.model, result.width)
        for index, row in enumerate(rows):
            entry = dict(zip(("height", "p", "value", "error_bound"), row, strict=True))
            yield f"{',' if index else ''}\n {json.dumps(entry)}"
        yield f'],\n "run": {json.dumps(asdict(result.run))}}}\n'
    elif form == "csv":
        ends = subject.CsvEnds(result.model)
        yield f"width,height,p,value,error_bound{ends.heading}"
        yield from (
            f"{result.width},{height},{p},{value},{bound}{ends.row()}" for height, p, value, bound in rows
        )
    elif result.results:
        yield subject.comment_line(result.model)
        for height, p, value, bound in rows:
            error = "" if isinstance(result, ExactProbabilityResult) else f" +- {bound}"
            yield f"R({result.width} x {height}, p = {p}) = {value}{error}\n"


def _text(value: Decimal | Fraction) -> str:
    if isinstance(value, Decimal):
        return format_decimal(value)
    from flint import fmpq  # slow to import; but Python refuses to print an integer of over 4,300 digits

    return str(fmpq(value.numerator, value.denominator))
