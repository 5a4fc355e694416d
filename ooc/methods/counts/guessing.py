"""A polynomial from fewer sweeps than prove it. Each prime's residues tell how many points the next needs."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

from ooc.errors import Failed
from ooc.jobs.job import Job
from ooc.jobs.task import ModularTask
from ooc.methods.counts.assembly import Assembled, checked, disagreeing, mend, redo_spares
from ooc.methods.counts.residues import Residues
from ooc.polynomials.interpolation import Guess
from ooc.polynomials.primes import PrimeSweeps, draw_spares
from ooc.store.durable import replacing
from ooc.store.sealed import seal, unseal

MARGINS = (12, 72)  # in bits, tried in turn
GUESS_CHECK = "random-spares"

Revise = Callable[[int, PrimeSweeps], Sequence[PrimeSweeps]]
"""A function that is told the sweeps which the prime of some index needs. It returns those expected later."""

log = logging.getLogger("ooc")


def guess(
    residues: Residues,
    height: int,
    proof: list[PrimeSweeps],
    spares: Sequence[PrimeSweeps],
    revise: Revise | None,
) -> Assembled | None:
    """Guess the polynomial of one height from some of the sweeps of its proof.

    The answer is None if no margin gives a polynomial that passes the checks.
    """
    for margin in MARGINS:
        coefficients = _Attempt(residues, height, proof, margin, revise).run()
        if coefficients is None:
            log.warning("the sweeps contradict the counts that were guessed; going on with more sweeps")
            continue
        residues.complete(spares)
        wrong = disagreeing(residues, height, spares, coefficients)
        if len(wrong) < len(spares):  # a wrong guess would fail them all
            redo_spares(residues, wrong)
        try:
            polynomial, checks = checked(residues, height, spares, coefficients)
        except Failed as failure:
            log.warning(f"{failure}; going on with more sweeps")
        else:
            return Assembled(polynomial, [*checks, GUESS_CHECK])
    return None


def with_extra_point(sweeps: PrimeSweeps) -> PrimeSweeps:
    """Add a point to those of a prime. It shows a wrong residue or guess before others build on it."""
    return sweeps.longer(1) if sweeps.points else sweeps


def random_spares(job: Job, count: int, finished: Sequence[PrimeSweeps]) -> list[PrimeSweeps]:
    """Return a job's random spare sweeps, with the finished ones first.

    They are kept in its folder, so that their checkpoints count when it is resumed. A job too quick to have
    a folder keeps nothing.
    """
    folder = job.folder.path
    path = folder / "spares"
    kept = []
    with suppress(OSError):
        kept = [PrimeSweeps.single(q, w) for q, w in unseal(path.read_bytes(), folder.name) or []]
    spares = draw_spares(count, [*finished, *kept])
    if job.has_folder and set(spares) != set(kept):
        with replacing(path) as file:
            file.write(seal([[spare.prime, spare.points[0]] for spare in spares], folder.name))
    return spares


class _Attempt:
    """Goes through the primes in turn, with one margin."""

    def __init__(
        self, residues: Residues, height: int, proof: list[PrimeSweeps], margin: int, revise: Revise | None
    ) -> None:
        self._residues = residues
        self._height = height
        self._proof = proof
        self._revise = revise
        self._sites = residues.piece.sites(height)
        self._guess = Guess(self._sites, margin)
        self._index = 0  # of the prime whose turn it is
        self._needed = proof[0]  # of that prime
        self._later: Sequence[PrimeSweeps] = ()  # the sweeps that are expected after those
        self._turn_to(0)

    def run(self) -> tuple[int, ...] | None:
        """Return the guessed counts, or None if the sweeps contradict them."""
        residues = self._residues
        while self._index < len(self._proof):
            residues.job.compute(self._tasks(), residues.receive)
            if not self._advance():
                proven = self._needed == self._proof[self._index]
                if not mend(residues, self._height, self._needed, self._guess, proven=proven):
                    return None
        return self._guess.coefficients(self._sites)

    def _tasks(self) -> Iterator[ModularTask]:
        """Give out tasks. A worker that would wait for the end of this prime gets a later sweep."""
        while self._advance():
            task = self._residues.order([with_extra_point(self._needed), *self._later])
            if task is None:
                return
            yield task

    def _advance(self) -> bool:
        """Take in each prime whose sweeps are finished. Return False if those of one disagree."""
        residues = self._residues
        while self._index < len(self._proof):
            sweeps = with_extra_point(self._needed)
            if not residues.has(sweeps):
                break
            residues.job.tick("interpolating")
            extra = len(sweeps.points) - len(self._needed.points)
            if not self._guess.add(sweeps, residues.of(sweeps, self._height), extra):
                return False
            self._turn_to(self._index + 1)
        return True

    def _turn_to(self, index: int) -> None:
        self._index = index
        if index < len(self._proof):
            self._needed = self._guess.shorten(self._proof[index])
            if self._revise:
                self._later = self._revise(index, with_extra_point(self._needed))
