"""Testing saved counts by a sweep modulo a prime that took no part in finding them."""

from collections.abc import Sequence

from ooc.jobs.budget import Demand
from ooc.jobs.job import Job
from ooc.jobs.task import ModularTask, Values
from ooc.methods.piece import Piece
from ooc.polynomials.interpolation import residue
from ooc.polynomials.polynomial import Polynomial
from ooc.polynomials.primes import PrimeSweeps, fixed_spare, proof_sweeps
from ooc.sweep.arithmetic import MODULAR

RECHECK = "fresh-prime"


class Recheck:
    """Sweeps each of some pieces once. That tests every count of their widths, at every lower height too."""

    def __init__(self, pieces: Sequence[Piece]) -> None:
        self._spares: dict[ModularTask, PrimeSweeps] = {}
        for piece in pieces:
            proof = proof_sweeps(piece.width, piece.height, piece.model, piece.sideways)
            fresh = fixed_spare(len(proof) + 1)  # the one after the proof's own spare
            task = ModularTask(piece.shape(MODULAR), fresh.prime, tuple(fresh.points), all_heights=True)
            self._spares[task] = fresh

    def demand(self) -> Demand:
        """Say what the sweeps need."""
        return Demand({task.shape: 1 for task in self._spares})

    def find_problem(self, job: Job, polynomials: Sequence[Polynomial]) -> str | None:
        """Do the sweeps, and say which polynomial is the first to disagree, if any does."""
        swept: dict[ModularTask, Values] = {}
        job.replay(swept.__setitem__)
        for task, fresh in self._spares.items():
            if task not in swept:
                job.expect({task.shape: 1}, {})
                job.compute([task], swept.__setitem__)
            by_height = swept[task][0]
            for one in polynomials:
                if (
                    one.width == task.shape.width
                    and residue(one.coefficients, fresh) != by_height[one.height - 1]
                ):
                    size = f"{one.width} x {one.height}"
                    return f"the {size} polynomial disagrees with a sweep modulo {fresh.prime}"
        return None
