"""Exact values without the polynomial, where that takes fewer sweeps: totals, and R(p) as a fraction.

G(w) = Σ A(k) w^(N − k) is at most (1 + w)^N on N sites. So one sweep for each 60 bits of that gives it at a
whole number w, by the Chinese Remainder Theorem, and one more with a spare prime checks it.

A modular sweep weighs an empty site with w, and an occupied one with 1. That is p = 1/(1 + w), so for such
a p we have R = G(w) p^N. Any other p needs the polynomial.
"""

import logging
from array import array
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import groupby, islice
from math import log2, log10
from typing import NamedTuple

from ooc.errors import Failed, Refused
from ooc.jobs.budget import Demand
from ooc.jobs.job import Job
from ooc.jobs.settings import Settings
from ooc.jobs.task import ModularTask, Values
from ooc.methods.counts.assembly import SPARE_CHECK
from ooc.methods.counts.counting import Counting, check_sites
from ooc.methods.counts.residues import modular_tasks
from ooc.methods.piece import Piece
from ooc.polynomials.interpolation import ChineseRemainder
from ooc.polynomials.limits import POINT_LIMIT
from ooc.polynomials.primes import prime, primes_for
from ooc.sweep.arithmetic import MODULAR

MAX_EXACT_DIGITS = 500_000  # Python's time to reduce a fraction grows with the square of its length

log = logging.getLogger("ooc")


class _ModularSweep(NamedTuple):
    """One sweep modulo a prime, at the point w."""

    prime: int
    w: int


class Evaluation:
    """Finds G(w) at a few whole numbers w, for each height of a piece."""

    def __init__(self, piece: Piece, points: Iterable[int]) -> None:
        check_sites(piece)
        self._piece = piece
        self._primes_at = {w: self._primes_needed(w, piece.height) + 1 for w in sorted(points)}  # one spare
        self._most_primes = max(self._primes_at.values(), default=0)
        self.sweeps = sum(self._primes_at.values())
        self._residues: dict[_ModularSweep, Sequence[int]] = {}  # for each height
        self._attempts: dict[_ModularSweep, int] = {}

    def demand(self, settings: Settings) -> Demand:
        """Say what this run's share of the sweeps needs."""
        own_sweeps = len(range(self.sweeps)[settings.share()])
        heights = len(self._piece.heights)
        return Demand(
            {self._piece.shape(MODULAR): own_sweeps} if own_sweeps else {},
            # The residues, the values that they give, and the products of the primes.
            memory_bytes=self.sweeps * (18 * heights + 800) + 5 * self._most_primes**2 + (2 << 20),
            ledger_bytes=self.sweeps * (20 * heights + 500),  # a task may hold a single sweep
            seconds=1e-6 * self.sweeps * heights,
            lone=len(self._primes_at) < 3,
        )

    def compute(self, job: Job) -> tuple[dict[int, list[int]], list[str]]:
        """Return G by rising height for each point, and the checks passed. A part gets neither."""
        job.replay(self._receive)
        part = job.settings.share()
        share = list(islice(self._all_sweeps(), part.start, None, part.step))
        if missing := [sweep for sweep in share if sweep not in self._residues]:
            shape = self._piece.shape(MODULAR)
            job.expect({shape: len(missing)}, {shape: len(share) - len(missing)})
            self._sweep(job, missing, attempt=0)
        if job.settings.part or not self.sweeps:
            return {}, []
        remainders = ChineseRemainder([prime(index) for index in range(self._most_primes)])
        return {w: self._checked(job, w, remainders) for w in self._primes_at}, [SPARE_CHECK]

    def _primes_needed(self, w: int, height: int) -> int:
        return primes_for(self._piece.sites(height) * log2(1 + w))

    def _all_sweeps(self) -> Iterator[_ModularSweep]:
        """Go through the sweeps prime by prime, since only those of one prime can share a task."""
        for index in range(self._most_primes):
            yield from (
                _ModularSweep(prime(index), w) for w, count in self._primes_at.items() if index < count
            )

    def _sweep(self, job: Job, sweeps: list[_ModularSweep], attempt: int) -> None:
        tasks = (
            task
            for modulus, group in groupby(sweeps, key=lambda sweep: sweep.prime)
            for task in modular_tasks(job, self._piece, modulus, (sweep.w for sweep in group), attempt)
        )
        job.compute(tasks, self._receive)

    def _receive(self, task: ModularTask, values: Values) -> None:
        for w, residues in zip(task.points, values, strict=True):
            sweep = _ModularSweep(task.prime, w)
            if task.attempt > self._attempts.get(sweep, -1):
                self._attempts[sweep] = task.attempt
                self._residues[sweep] = array("Q", residues)

    def _checked(self, job: Job, w: int, remainders: ChineseRemainder) -> list[int]:
        """Return G(w) for each height. If a spare disagrees, all sweeps at w are redone once."""
        sweeps = [_ModularSweep(prime(index), w) for index in range(self._primes_at[w])]
        values = self._combine(job, sweeps, remainders)
        if values is None:
            log.warning(f"the sweeps at w = {w} disagree with their spare sweep; redoing them")
            self._sweep(job, sweeps, attempt=1 + max(self._attempts[sweep] for sweep in sweeps))
            values = self._combine(job, sweeps, remainders)
        if values is None:
            raise Failed(f"the sweeps at w = {w} came out wrong again: a machine or build is faulty")
        return values

    def _combine(
        self, job: Job, sweeps: list[_ModularSweep], remainders: ChineseRemainder
    ) -> list[int] | None:
        """Return G for each height from the sweeps at one point, or None if a spare disagrees."""
        values = []
        for index, height in enumerate(self._piece.heights):
            job.tick("evaluating")
            # A lower height needs fewer primes, and the next one is its spare.
            needed = self._primes_needed(sweeps[0].w, height)
            *residues, spare = (self._residues[sweep][index] for sweep in sweeps[: needed + 1])
            values.append(remainders.combine(residues))
            if values[-1] % prime(needed) != spare:
                return None
        return values


class ExactValues:
    """Finds R(p) as a fraction: from G at single points, or from the polynomial if that sweeps less."""

    def __init__(self, piece: Piece, ps: list[Fraction]) -> None:
        self._piece = piece
        self._ps = ps
        self.swept = sorted(set(ps) - {0, 1})  # the values of p that need sweeps
        routes: list[Counting | Evaluation] = [Counting([piece])]
        if all(p.numerator == 1 and p.denominator <= POINT_LIMIT for p in self.swept):
            routes.append(Evaluation(piece, (p.denominator - 1 for p in self.swept)))
        self._route = min(routes, key=lambda route: route.sweeps)

    def demand(self, settings: Settings) -> Demand:
        """Say what the sweeps need, with room for the fractions."""
        demand = self._route.demand(settings)
        if settings.part:
            return demand
        sites = list(map(self._piece.sites, self._piece.heights))
        return replace(demand, memory_bytes=demand.memory_bytes + fraction_bytes(self._ps, sites))

    def compute(self, job: Job) -> tuple[list[tuple[int, Fraction, Fraction]], list[str]]:
        """Return (height, p, R) for each p and height, and the checks passed. A part gets neither."""
        piece = self._piece
        if isinstance(self._route, Counting):
            polynomials, checks = self._route.compute(job)

            def value(p: Fraction, index: int) -> Fraction:
                return polynomials[index].exact_probability(p)
        else:
            g_at, checks = self._route.compute(job)

            def value(p: Fraction, index: int) -> Fraction:
                height = piece.heights[index]
                if p in (0, 1):
                    empty, full = piece.ends(height)
                    return Fraction(full if p == 1 else empty)
                return g_at[p.denominator - 1][index] * p ** piece.sites(height)

        if job.settings.part:
            return [], []
        found = []
        for p in self._ps:
            for index, height in enumerate(piece.heights):
                job.tick("evaluating")
                found.append((height, p, value(p, index)))
        return found, checks


def check_exact(ps: list[Fraction], sites: int, digits: int | None) -> None:
    """Refuse a request for exact values that also names digits, or whose fractions would be too long."""
    if digits is not None:
        raise Refused("--exact gives every digit, so --digits does not go with it")
    longest = sites * log10(max(p.denominator for p in ps))
    if longest > MAX_EXACT_DIGITS:
        raise Refused(
            f"an exact value may have at most {MAX_EXACT_DIGITS} digits, and this one would have "
            f"{longest:.0f}: give p with fewer digits"
        )


def fraction_bytes(ps: list[Fraction], sites: list[int]) -> int:
    """Return the memory for R at each p on pieces of so many sites, and to compute and print the longest."""
    bits = [p.denominator.bit_length() for p in ps]
    # A fraction is two integers, which take 4 bytes for 30 bits.
    return sum(bits) * sum(sites) * 8 // 30 + 700 * len(ps) * len(sites) + 8 * max(bits) * max(sites)
