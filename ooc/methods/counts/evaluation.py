"""G(w) = Σ A(k) w^(N − k) at a few whole numbers w, exactly, without the polynomial.

G(w) ≤ (1 + w)^N on N sites. So one sweep for each 60 bits of that gives it, by the Chinese Remainder
Theorem, and one more with a spare prime checks it.
"""

import logging
from array import array
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, islice
from math import log2

from ooc.errors import Failed
from ooc.jobs.budget import Demand
from ooc.jobs.job import Job
from ooc.jobs.settings import Settings
from ooc.jobs.task import Task, Values
from ooc.methods.counts.counting import check_sites
from ooc.methods.counts.residues import modular_tasks
from ooc.methods.piece import Piece
from ooc.polynomials.interpolation import ChineseRemainder
from ooc.polynomials.primes import prime, primes_for
from ooc.sweep.arithmetic import MODULAR

CHECKS = ("spare-sweep",)

_Sweep = tuple[int, int]  # the prime and the point

log = logging.getLogger("ooc")


class Evaluation:
    def __init__(self, piece: Piece, points: Iterable[int]) -> None:
        check_sites(piece)
        self._piece = piece
        self._sweeps_at = {w: self._primes(w, piece.height) + 1 for w in sorted(points)}
        self.sweeps = sum(self._sweeps_at.values())
        self._residues: dict[_Sweep, Sequence[int]] = {}  # for each height
        self._attempts: dict[_Sweep, int] = {}

    def demand(self, settings: Settings) -> Demand:
        mine, heights = len(range(self.sweeps)[settings.share()]), len(self._piece.heights)
        primes = max(self._sweeps_at.values(), default=0)
        return Demand(
            {self._piece.shape(MODULAR): mine} if mine else {},
            # The residues, the values that they give, and the products of the primes.
            memory_bytes=self.sweeps * (18 * heights + 800) + 5 * primes**2 + (2 << 20),
            ledger_bytes=self.sweeps * (20 * heights + 500),  # a task may hold a single sweep
            seconds=1e-6 * self.sweeps * heights,
            lone=len(self._sweeps_at) < 3,
        )

    def compute(self, job: Job) -> dict[int, list[int]]:
        """For each point, G by rising height. Nothing for a part."""
        job.replay(self._receive)
        mine, shape = job.settings.share(), self._piece.shape(MODULAR)
        share = list(islice(self._all_sweeps(), mine.start, None, mine.step))
        if missing := [sweep for sweep in share if sweep not in self._residues]:
            job.expect({shape: len(missing)}, {shape: len(share) - len(missing)})
            self._sweep(job, missing, attempt=0)
        if job.settings.part:
            return {}
        remainders = ChineseRemainder([prime(i) for i in range(max(self._sweeps_at.values(), default=0))])
        return {w: self._checked(job, w, remainders) for w in self._sweeps_at}

    def _primes(self, w: int, height: int) -> int:
        return primes_for(self._piece.sites(height) * log2(1 + w))

    def _all_sweeps(self) -> Iterator[_Sweep]:
        """By prime, since only the sweeps of one prime can share a task."""
        for index in range(max(self._sweeps_at.values(), default=0)):
            yield from ((prime(index), w) for w, count in self._sweeps_at.items() if index < count)

    def _sweep(self, job: Job, sweeps: list[_Sweep], attempt: int) -> None:
        tasks = (
            task
            for modulus, group in groupby(sweeps, key=lambda sweep: sweep[0])
            for task in modular_tasks(job, self._piece, modulus, (w for _, w in group), attempt)
        )
        job.compute(tasks, self._receive)

    def _receive(self, task: Task, values: Values) -> None:
        assert task.prime is not None
        for w, row in zip(task.points, values, strict=True):
            if task.attempt > self._attempts.get((task.prime, w), -1):
                self._attempts[task.prime, w], self._residues[task.prime, w] = task.attempt, array("Q", row)

    def _checked(self, job: Job, w: int, remainders: ChineseRemainder) -> list[int]:
        sweeps = [(prime(index), w) for index in range(self._sweeps_at[w])]
        if (values := self._combine(job, sweeps, remainders)) is None:
            log.warning(f"the sweeps at w = {w} disagree with their spare sweep; redoing them")
            self._sweep(job, sweeps, attempt=1 + max(self._attempts[sweep] for sweep in sweeps))
            values = self._combine(job, sweeps, remainders)
        if values is None:
            raise Failed(f"the sweeps at w = {w} came out wrong again: a machine or build is faulty")
        return values

    def _combine(self, job: Job, sweeps: list[_Sweep], remainders: ChineseRemainder) -> list[int] | None:
        """None if a spare disagrees. A lower height needs fewer primes, and the next is its spare."""
        values = []
        for index, height in enumerate(self._piece.heights):
            job.tick("evaluating")
            needed = self._primes(sweeps[0][1], height)
            *residues, spare = (self._residues[sweep][index] for sweep in sweeps[: needed + 1])
            values.append(remainders.combine(residues))
            if values[-1] % prime(needed) != spare:
                return None
        return values
