"""F(1), the number of spanning configurations, for every height."""

import json
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field, replace

from flint import fmpz

from ooc.formats import subject
from ooc.formats.counts import writer
from ooc.jobs.budget import Demand
from ooc.jobs.job import Job
from ooc.jobs.record import Run
from ooc.jobs.settings import Settings
from ooc.lattice.model import SQUARE_PLANE, Model, OfModel
from ooc.methods.counts.evaluation import CHECKS, Evaluation
from ooc.methods.piece import Piece
from ooc.sweep.arithmetic import MODULAR


@dataclass(frozen=True, slots=True)
class Total:
    height: int
    total: int

    def __repr__(self) -> str:
        """Python refuses to print an integer of over 4,300 digits, and flint does not."""
        return f"Total(height={self.height}, total={fmpz(self.total)})"


@dataclass(frozen=True)
class TotalsResult(OfModel):
    width: int
    results: tuple[Total, ...]  # for each height from 1 up
    run: Run
    model: Model = field(default=SQUARE_PLANE, repr=False)


class TotalsWork:
    form_of = staticmethod(writer.form_of)

    def __init__(self, piece: Piece) -> None:
        self._piece = piece = replace(piece, all_heights=True)
        self._evaluation = Evaluation(piece, [1])
        self.title, self.model = piece.title("polynomial"), piece.model
        self.identity = piece.identity("polynomial") | {"totals": True}

    def demand(self, settings: Settings) -> Demand:
        return self._evaluation.demand(settings)

    def compute(self, job: Job) -> TotalsResult:
        totals = tuple(map(Total, self._piece.heights, self._evaluation.compute(job).get(1, ())))
        return TotalsResult(
            self._piece.width, totals, job.record(MODULAR.name, CHECKS if totals else ()), self.model
        )

    def render(self, result: TotalsResult, form: str) -> Iterator[str]:
        rows = ((row.height, str(fmpz(row.total))) for row in result.results)
        if form == "json":
            yield subject.json_opening(result.model, result.width)
            for index, (height, total) in enumerate(rows):
                yield f'{"," if index else ""}\n {{"height": {height}, "total": "{total}"}}'
            yield f'],\n "run": {json.dumps(asdict(result.run))}}}\n'
        elif form == "csv":
            ends = subject.CsvEnds(result.model)
            yield f"width,height,total{ends.heading}"
            yield from (f"{result.width},{height},{total}{ends.row()}" for height, total in rows)
        elif result.results:
            kind = writer.CONFIGURATIONS[result.event].lower()
            yield f"# All {kind}, F(1), by height: width {result.width}\n{subject.comment_line(result.model)}"
            column = 0 if form == "bfile" else len(str(self._piece.height))
            yield from (f"{str(height).ljust(column)} {total}\n" for height, total in rows)
