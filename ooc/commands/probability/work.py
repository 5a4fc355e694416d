"""The two jobs behind `probability`: values with an error bound, and exact fractions."""

from fractions import Fraction

from ooc.commands.probability import result
from ooc.commands.probability.result import (
    ExactProbability,
    ExactProbabilityResult,
    Probability,
    ProbabilityResult,
)
from ooc.commands.results import table_form
from ooc.jobs.budget import Demand
from ooc.jobs.job import Job
from ooc.jobs.settings import Settings
from ooc.methods.piece import Piece
from ooc.methods.probability import BoundedValues
from ooc.sweep.arithmetic import MODULAR


class ProbabilityWork:
    """The job that gives R(p) with a proven error bound."""

    form_of = staticmethod(table_form)
    render = staticmethod(result.render)

    def __init__(self, piece: Piece, ps: list[Fraction], digits: int | None) -> None:
        self._width = piece.width
        self._values = BoundedValues(piece, ps, digits)
        self.model = piece.model
        self.title = piece.title("probability")
        self.identity = piece.identity("probability") | {
            "arithmetic": self._values.arithmetic.name,
            "p": [str(p) for p in self._values.swept],
        }

    def demand(self, settings: Settings) -> Demand:
        """Say what the job needs."""
        return self._values.demand(settings)

    def compute(self, job: Job) -> ProbabilityResult:
        """Find the values."""
        rows = tuple(Probability(*row) for row in self._values.compute(job))
        return ProbabilityResult(self._width, rows, job.record(self._values.arithmetic.name), self.model)


class ExactWork:
    """The job that gives R(p) as a fraction."""

    form_of = staticmethod(table_form)
    render = staticmethod(result.render)

    def __init__(self, piece: Piece, ps: list[Fraction], digits: int | None) -> None:
        from ooc.methods.counts.evaluation import ExactValues, check_exact  # flint is slow to import

        piece.model.check_counts()
        check_exact(ps, piece.sites(), digits)
        self._width = piece.width
        self._values = ExactValues(piece, ps)
        self.model = piece.model
        self.title = piece.title("probability")
        self.identity = piece.identity("probability") | {
            "exact": True,
            "p": [str(p) for p in self._values.swept],
        }

    def demand(self, settings: Settings) -> Demand:
        """Say what the job needs."""
        return self._values.demand(settings)

    def compute(self, job: Job) -> ExactProbabilityResult:
        """Find the fractions."""
        found, checks = self._values.compute(job)
        rows = tuple(ExactProbability(*row) for row in found)
        return ExactProbabilityResult(self._width, rows, job.record(MODULAR.name, checks), self.model)
