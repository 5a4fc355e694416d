"""Values of p_pol with the threshold that they lead to, and the files that they are written to."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from decimal import Decimal
from fractions import Fraction

from ooc.analysis.balls import to_places
from ooc.analysis.notation import with_error
from ooc.commands.results import ModelResult, TableRow
from ooc.formats import subject
from ooc.formats.aligned import aligned
from ooc.formats.output import json_document
from ooc.formats.tables import cylinders as cylinder_tables
from ooc.jobs.job import Job
from ooc.jobs.record import Run, only
from ooc.lattice.model import Model
from ooc.methods.p_pol.finder import CylinderValue
from ooc.sweep.arithmetic import Arithmetic
from ooc.units import format_decimal


@dataclass(frozen=True, slots=True)
class PPol:
    """The value of p_pol on the cylinder that is n cells round. The error is an estimate, and no bound."""

    n: int
    p_pol: Decimal
    error: Decimal


class _OfBothEvents(ModelResult):
    """A result whose rows are values of p_pol."""

    results: tuple[PPol, ...]

    @property
    def event(self) -> None:  # type: ignore[override]
        """There is no one event, since p_pol compares the two."""

    def _table_rows(self) -> list[TableRow]:
        return [asdict(row) for row in self.results]


@dataclass(frozen=True, repr=False)
class PPolResult(_OfBothEvents):
    """The values of p_pol that `ooc.threshold` gives, in `results` by rising n."""

    results: tuple[PPol, ...]
    run: Run
    model: Model = field(repr=False)

    @property
    def p_pol(self) -> Decimal:
        """The value, if one width was asked for."""
        return only(self.results).p_pol

    @property
    def error(self) -> Decimal:
        """The estimate of that value's error."""
        return only(self.results).error


@dataclass(frozen=True, repr=False)
class CriticalResult(_OfBothEvents):
    """The threshold of a lattice, as `ooc.critical` gives it.

    Attributes:
        p_c: The threshold.
        error: A calibrated estimate of its error. It is no bound.
        constant: Whether p_pol is the same on every cylinder, as on an exactly solved lattice.
        exponents: The first w in p_pol = p_c + Σ A L^−w, for the circumference L.
        results: The values on the cylinders along the lattice's own across vector.
        run: How the result was computed.
        cylinders: All the values that p_c is taken from. Each has `p_pol`, `error`, and the vector `across`
            that goes round its cylinder, counted in primitive cells.
        turned_across: This is always None. Earlier releases took p_c from one other direction, named here.
        turned_results: This is always empty, since `cylinders` has the values along other directions.
    """

    p_c: Decimal
    error: Decimal
    constant: bool
    exponents: tuple[Fraction, ...] = field(repr=False)
    results: tuple[PPol, ...]
    run: Run
    model: Model = field(repr=False)
    turned_across: tuple[int, int] | None = None
    turned_results: tuple[PPol, ...] = ()
    cylinders: tuple[CylinderValue, ...] = field(default=(), repr=False)
    cylinder_model: Model | None = field(default=None, repr=False)


def down_to_error(p_c: Decimal, error: Decimal) -> Decimal:
    """Round a threshold for a table of many, to the third digit of its error."""
    return to_places(p_c, 2 - error.adjusted())


def record_of(job: Job, arithmetic: Arithmetic) -> Run:
    """Return the record of a job for p_pol. A seamless sweep uses the portable kernel's arithmetic."""
    run = job.record(arithmetic.name)
    return replace(run, kernel=run.kernel or "portable")


def render(result: PPolResult | CriticalResult, form: str) -> Iterator[str]:
    """Write a result as "text", "csv" or "json"."""
    if isinstance(result, PPolResult):
        return _document(result, {}) if form == "json" else _table(result, form)
    found = {
        "p_c": f"{result.p_c:f}",
        "error": format_decimal(result.error),
        "constant": result.constant,
        "exponents": [str(exponent) for exponent in result.exponents],
        "turned_across": None,
        "turned_results": [],
    }
    cell = result.cylinder_model or result.model
    return _with_cylinders(result, cell, result.cylinders, found, _conclusion(result), form)


def render_without_p_c(
    rows: PPolResult, cell: Model, cylinders: Sequence[CylinderValue], form: str
) -> Iterator[str]:
    """Write the values of a search that has no p_c yet, in a file that a later one can go on from."""
    return _with_cylinders(rows, cell, cylinders, {"p_c": None, "error": None}, "there is no p_c yet", form)


def _with_cylinders(
    result: PPolResult | CriticalResult,
    cell: Model,
    cylinders: Sequence[CylinderValue],
    found: dict[str, object],
    conclusion: str,
    form: str,
) -> Iterator[str]:
    if form == "json":
        yield from _document(result, found | cylinder_tables.json_fields(cell, cylinders))
        return
    yield from _table(result, form)
    yield from cylinder_tables.comment_lines(result.model, cell, cylinders)
    yield f"# {conclusion}\n"


def _document(result: PPolResult | CriticalResult, more: dict[str, object]) -> Iterator[str]:
    rows = [{"n": r.n, "p_pol": f"{r.p_pol:f}", "error": format_decimal(r.error)} for r in result.results]
    fields = {"event": None, **more, "results": rows, "run": asdict(result.run)}
    yield json_document(subject.json_fields(result.model) | fields)


def _table(result: PPolResult | CriticalResult, form: str) -> Iterator[str]:
    left_out = ("event",) if form == "csv" else ("event", "cell")
    said = {key: word for key, word in subject.words(result.model).items() if key not in left_out}
    table = [["n", "p_pol", "error", *said]]
    table += [[str(r.n), f"{r.p_pol:f}", format_decimal(r.error), *said.values()] for r in result.results]
    lines = map(",".join, table) if form == "csv" else aligned(table)
    return (f"{line}\n" for line in lines)


def _conclusion(result: CriticalResult) -> str:
    if result.constant:
        how = "p_pol does not change with n: the lattice appears to be exactly solved"
    elif not result.exponents or result.error <= 2 * min(one.error for one in result.cylinders):
        how = "the values agree within their errors; more --digits would tell them apart"
    else:
        how = f"extrapolated with a leading power of -{result.exponents[0]}; the error is an estimate"
    return f"p_c = {with_error(result.p_c, result.error)}  ({how})"
