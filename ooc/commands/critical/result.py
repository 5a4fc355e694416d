"""Values of p_pol with the threshold that they lead to, and the files that they are written to."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

from ooc.analysis.balls import EXACT
from ooc.analysis.limit import Limit, limit
from ooc.analysis.notation import with_error
from ooc.analysis.prediction import Approximation
from ooc.formats import subject
from ooc.formats.aligned import aligned
from ooc.formats.output import form_by_ending, json_document
from ooc.jobs.record import Run, only
from ooc.lattice.model import Model, OfModel
from ooc.methods.rounding import printed_error
from ooc.units import format_decimal

GUARD_PLACES = 2  # printed beyond the decimals that were asked for


@dataclass(frozen=True, slots=True)
class PPol:
    """`error` is an estimate, and no bound."""

    n: int
    p_pol: Decimal
    error: Decimal


class _OfBothEvents(OfModel):
    @property
    def event(self) -> None:  # type: ignore[override]
        """None, since p_pol compares the two."""


@dataclass(frozen=True)
class PPolResult(_OfBothEvents):
    results: tuple[PPol, ...]  # by rising n
    run: Run
    model: Model = field(repr=False)

    @property
    def p_pol(self) -> Decimal:
        """Where one width was asked for."""
        return only(self.results).p_pol

    @property
    def error(self) -> Decimal:
        return only(self.results).error


@dataclass(frozen=True)
class CriticalResult(_OfBothEvents):
    """`error` is a calibrated estimate, and no bound."""

    p_c: Decimal
    error: Decimal
    constant: bool  # p_pol does not change with n, as on an exactly solved lattice
    exponents: tuple[Fraction, ...]  # the first w in p_pol(n) = p_c + Σ A n^−w, of the form that fits best
    results: tuple[PPol, ...]
    run: Run
    model: Model = field(repr=False)
    # Only if p_c is from a turned cylinder: its across vector in cells across and down, and its values.
    turned_across: tuple[int, int] | None = None
    turned_results: tuple[PPol, ...] = ()


def printed(n: int, root: Approximation, digits: int) -> PPol:
    places = digits + GUARD_PLACES
    units = round(root.value * 10**places)
    error = root.error + abs(root.value - Fraction(units, 10**places))
    return PPol(n, EXACT.scaleb(units, -places), printed_error(error))


def limit_of(rows: Sequence[PPol]) -> Limit:
    """From the printed digits, so that a saved table gives the same p_c again."""
    return limit({r.n: Fraction(r.p_pol) for r in rows}, {r.n: Fraction(r.error) for r in rows})


def form_of(output: Path) -> str:
    return form_by_ending(output, ".txt", ".json", ".csv")


def text_row(row: PPol) -> str:
    return f"{row.n:<3} {row.p_pol:f}  {format_decimal(row.error)}"


def render(result: PPolResult | CriticalResult, form: str) -> Iterator[str]:
    rows = _row_fields(result.results)
    if form == "json":
        found = _limit_fields(result) if isinstance(result, CriticalResult) else {}
        fields = {"event": result.event, **found, "results": rows, "run": asdict(result.run)}
        yield json_document({**subject.json_fields(result.model), **fields})
        return
    said = {key: word for key, word in subject.words(result.model).items() if key != "event"}
    said = {key: word for key, word in said.items() if key != "cell" or form == "csv"}
    table = [[*rows[0], *said], *([*map(str, row.values()), *said.values()] for row in rows)]
    yield from (f"{line}\n" for line in (map(",".join, table) if form == "csv" else aligned(table)))
    if isinstance(result, CriticalResult):  # as comments, so that the table can be read back
        if result.turned_across:
            yield "# p_c is from a turned cylinder, whose across vector is {} across and {} down:\n".format(
                *result.turned_across
            )
        yield from (f"# {text_row(row)}\n" for row in result.turned_results)
        yield f"# {_conclusion(result)}\n"


def _row_fields(rows: Sequence[PPol]) -> list[dict[str, object]]:
    return [{"n": r.n, "p_pol": f"{r.p_pol:f}", "error": format_decimal(r.error)} for r in rows]


def _limit_fields(result: CriticalResult) -> dict[str, object]:
    return {
        "p_c": f"{result.p_c:f}",
        "error": format_decimal(result.error),
        "constant": result.constant,
        "exponents": [str(exponent) for exponent in result.exponents],
        "turned_across": result.turned_across,
        "turned_results": _row_fields(result.turned_results),
    }


def _conclusion(result: CriticalResult) -> str:
    if result.constant:
        how = "p_pol does not change with n: the lattice appears to be exactly solved"
    elif not result.exponents:
        how = "the values agree within their errors; more --digits would tell them apart"
    else:
        how = f"extrapolated with a leading power of -{result.exponents[0]}; the error is an estimate"
    return f"p_c = {with_error(result.p_c, result.error)}  ({how})"
