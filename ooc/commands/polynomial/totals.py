"""F(1), the number of spanning configurations, for every height."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from flint import fmpz  # Python refuses to print an integer of over 4,300 digits, and flint does not

from ooc.commands.results import ModelResult, TableRow, json_of_width
from ooc.formats import subject
from ooc.formats.counts import writer
from ooc.jobs.budget import Demand
from ooc.jobs.job import Job
from ooc.jobs.record import Run
from ooc.jobs.settings import Settings
from ooc.lattice.model import SQUARE_PLANE, Model
from ooc.methods.counts.evaluation import Evaluation
from ooc.methods.piece import Piece
from ooc.sweep.arithmetic import MODULAR


@dataclass(frozen=True, slots=True)
class Total:
    """The number of configurations that span, or wrap, at one height."""

    height: int
    total: int

    def __repr__(self) -> str:
        return f"Total(height={self.height}, total={fmpz(self.total)})"


@dataclass(frozen=True, repr=False)
class TotalsResult(ModelResult):
    """What `ooc.polynomial` returns with `totals=True`.

    Attributes:
        width: The columns of the piece.
        results: A `Total` for each height from 1 up.
        run: How they were computed.
    """

    width: int
    results: tuple[Total, ...]
    run: Run
    model: Model = field(default=SQUARE_PLANE, repr=False)

    def _table_rows(self) -> Iterator[TableRow]:
        return ({"width": self.width, "height": row.height, "total": row.total} for row in self.results)


class TotalsWork:
    """The job that finds the totals of a piece, which must be asked for at all heights."""

    form_of = staticmethod(writer.form_of)

    def __init__(self, piece: Piece) -> None:
        self._piece = piece
        self._evaluation = Evaluation(piece, points=[1])
        self.model = piece.model
        self.title = piece.title("polynomial")
        self.identity = piece.identity("polynomial") | {"totals": True}

    def demand(self, settings: Settings) -> Demand:
        """Say what the job needs."""
        return self._evaluation.demand(settings)

    def compute(self, job: Job) -> TotalsResult:
        """Find the totals, which are G(1)."""
        g_at, checks = self._evaluation.compute(job)
        totals = tuple(map(Total, self._piece.heights, g_at.get(1, ())))
        return TotalsResult(self._piece.width, totals, job.record(MODULAR.name, checks), self.model)

    def render(self, result: TotalsResult, form: str) -> Iterator[str]:
        """Write the result as "text", "csv", "json" or "bfile"."""
        rows = ((row.height, str(fmpz(row.total))) for row in result.results)
        if form == "json":
            entries = ({"height": height, "total": total} for height, total in rows)
            yield from json_of_width(result.model, result.width, entries, result.run)
        elif form == "csv":
            ends = subject.CsvEnds(result.model)
            yield f"width,height,total{ends.heading}"
            yield from (f"{result.width},{height},{total}{ends.row()}" for height, total in rows)
        elif result.results:  # a part has none
            kind = writer.CONFIGURATIONS[result.event].lower()
            yield f"# All {kind}, F(1), by height: width {result.width}\n{subject.comment_line(result.model)}"
            column = 0 if form == "bfile" else len(str(self._piece.height))
            yield from (f"{str(height).ljust(column)} {total}\n" for height, total in rows)
