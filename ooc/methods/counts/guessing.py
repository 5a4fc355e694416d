"""A polynomial from fewer sweeps than prove it. Each prime's residues tell how many points the next needs."""

import logging
from collections.abc import Callable, Iterator, Sequence

from ooc.errors import Failed
from ooc.jobs.task import Task
from ooc.methods.counts.assembly import Assembled, checked, disagreeing, redo_spares
from ooc.methods.counts.residues import Residues
from ooc.methods.counts.wrong_sweeps import mend
from ooc.polynomials.ends import Guess
from ooc.polynomials.primes import PrimeSweeps

MARGINS = (12, 72)  # in bits, tried in turn
CHECK = "random-spares"

Revise = Callable[[int, PrimeSweeps], Sequence[PrimeSweeps]]
"""Hears the sweeps that the prime of some index needs, and gives those that are expected after them."""

log = logging.getLogger("ooc")


def guess(
    residues: Residues, height: int, proven: list[PrimeSweeps], spares: Sequence[PrimeSweeps], revise: Revise
) -> Assembled | None:
    """None if no margin gives a polynomial that passes the checks."""
    for margin in MARGINS:
        if (coefficients := _Attempt(residues, height, proven, margin, revise).run()) is None:
            problem = "the sweeps contradict the counts that were guessed"
        else:
            residues.complete(spares)
            if 0 < len(wrong := disagreeing(residues, height, spares, coefficients)) < len(spares):
                redo_spares(residues, wrong)
            try:
                polynomial, checks = checked(residues, height, spares, coefficients)
                return Assembled(polynomial, [*checks, CHECK])
            except Failed as failure:
                problem = str(failure)
        log.warning(f"{problem}; going on with more sweeps")
    return None


def with_check_point(series: PrimeSweeps) -> PrimeSweeps:
    """One point more than a prime needs shows a wrong residue or guess before later primes build on it."""
    return series.longer(1 if series.points else 0)


class _Attempt:
    """The primes in turn, with one margin."""

    def __init__(
        self, residues: Residues, height: int, proven: list[PrimeSweeps], margin: int, revise: Revise
    ) -> None:
        self._residues, self._height, self._proven, self._revise = residues, height, proven, revise
        self._sites = residues.piece.sites(height)
        self._guess = Guess(self._sites, margin)
        self._later: Sequence[PrimeSweeps] = ()
        self._turn_to(0)

    def run(self) -> tuple[int, ...] | None:
        residues = self._residues
        while self._index < len(self._proven):
            residues.job.compute(self._tasks(), residues.receive)
            if not self._advance():
                proven = self._series == self._proven[self._index]
                if not mend(residues, self._height, self._series, self._guess, proven=proven):
                    return None
        return self._guess.coefficients(self._sites)

    def _tasks(self) -> Iterator[Task]:
        """A worker that would wait for the end of this prime gets a sweep that is expected later."""
        while self._advance() and (
            task := self._residues.order([with_check_point(self._series), *self._later])
        ):
            yield task

    def _advance(self) -> bool:
        """Take in each prime whose sweeps are finished. False if those of one contradict each other."""
        residues = self._residues
        while self._index < len(self._proven) and residues.has(swept := with_check_point(self._series)):
            residues.job.tick("interpolating")
            extra = len(swept.points) - len(self._series.points)
            if not self._guess.add(swept, residues.of(swept, self._height), extra):
                return False
            self._turn_to(self._index + 1)
        return True

    def _turn_to(self, index: int) -> None:
        self._index = index
        if index < len(self._proven):
            self._series = self._guess.shorten(self._proven[index])
            self._later = self._revise(index, with_check_point(self._series))
