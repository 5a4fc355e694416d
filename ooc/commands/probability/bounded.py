"""R(p) with a proven error bound: one sweep in floating point for each p."""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction

from ooc.commands.probability import result as probability_result
from ooc.commands.probability.result import Probability, ProbabilityResult
from ooc.commands.probability.unswept import closed_form, needs_sweep
from ooc.jobs.budget import Demand
from ooc.jobs.job import Job
from ooc.jobs.settings import Settings
from ooc.jobs.task import Task, Values
from ooc.methods import rounding
from ooc.methods.piece import Piece
from ooc.units import parse_count


class ProbabilityWork:
    form_of = staticmethod(probability_result.form_of)
    render = staticmethod(probability_result.render)

    def __init__(self, piece: Piece, ps: list[Fraction], digits: int | None) -> None:
        self._piece, self._ps = piece, ps
        digits = None if digits is None else parse_count(digits, "--digits", rounding.MAX_DIGITS)
        self._digits = digits or rounding.DEFAULT_DIGITS
        arithmetic = rounding.choose_arithmetic(piece, digits)
        self._shape = piece.shape(arithmetic)
        self._swept = sorted({p for p in ps if needs_sweep(piece, p)})
        self.title, self.model = piece.title("probability"), piece.model
        self.identity = piece.identity("probability") | {
            "arithmetic": arithmetic.name,
            "p": [str(p) for p in self._swept],
        }

    def demand(self, settings: Settings) -> Demand:
        sweeps, heights = len(self._swept[settings.share()]), len(self._piece.heights)
        return Demand(
            {self._shape: sweeps} if sweeps else {},
            memory_bytes=(len(self._ps) + 1) * (500 * heights + 1000),
            ledger_bytes=sum(len(str(p)) + 90 * heights for p in self._swept),
            seconds=2e-5 * len(self._ps) * heights,
        )

    def compute(self, job: Job) -> ProbabilityResult:
        found: dict[Fraction | None, list[str]] = {}

        def receive(task: Task, values: Values) -> None:
            found[task.p] = values[0]

        job.replay(receive)
        share = self._swept[job.settings.share()]
        missing = [p for p in share if p not in found]
        if missing:
            job.expect({self._shape: len(missing)}, {self._shape: len(share) - len(missing)})
            job.compute((Task(self._shape, self._piece.all_heights, p) for p in missing), receive)
        ps = [] if job.settings.part else self._ps
        results = []
        for result in (result for p in ps for result in self._results(p, found.get(p))):
            results.append(result)
            if len(results) % 4096 == 0:
                job.tick("rounding")
        run = job.record(self._shape.arithmetic.name)
        return ProbabilityResult(self._piece.width, tuple(results), run, self.model)

    def _results(self, p: Fraction, swept: list[str] | None) -> Iterator[Probability]:
        for index, height in enumerate(self._piece.heights):
            if swept is not None and height in self._piece.varying_heights:
                value = Decimal(swept[index])
                error = rounding.sweep_error(value, self._shape._replace(height=height))
            else:
                value, error = closed_form(self._piece, height, p)
            yield Probability(height, p, *rounding.certify(value, error, self._digits))
