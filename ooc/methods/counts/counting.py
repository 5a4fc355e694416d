"""Every count A(k), exactly, from sweeps at many points modulo several primes.

A `_Schedule` says which sweeps a piece needs, as far as that is known beforehand. A `_PieceCounter` has them
done, and builds the polynomials by a guess or by a proof. `Counting` does so for all pieces of a job.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from ooc.errors import Refused
from ooc.jobs.budget import Demand
from ooc.jobs.job import Job
from ooc.jobs.settings import Settings
from ooc.methods.counts import guessing
from ooc.methods.counts.assembly import Assembled, assemble, check_parity
from ooc.methods.counts.residues import Residues
from ooc.methods.piece import Piece
from ooc.polynomials.polynomial import Polynomial
from ooc.polynomials.primes import (
    RANDOM_PRIMES,
    PrimeSweeps,
    fixed_spare,
    proof_sweeps,
    random_spares_needed,
    sweep_count,
)
from ooc.sweep.arithmetic import MODULAR

MAX_SITES = 20_000
WORTH_GUESSING = 64  # sweeps after the first prime; saving fewer would not pay for the random spares


class Counted(NamedTuple):
    """The polynomials of a job, with the names of the checks that they have passed."""

    polynomials: list[Polynomial]  # for each piece in turn, by rising height; none for a part
    checks: list[str]


def check_sites(piece: Piece) -> None:
    """Refuse a piece that has no exact counts, or is too large for them."""
    piece.model.check_counts()
    if piece.sites() > MAX_SITES:
        raise Refused(f"a lattice may have at most {MAX_SITES} sites for exact counts, not {piece.sites()}")


class Counting:
    """Finds the polynomials of one piece, or of several of different sizes, in one job."""

    def __init__(self, pieces: Sequence[Piece], prove: bool = False) -> None:
        for piece in pieces:
            check_sites(piece)
        self._schedules = [_Schedule(piece, prove) for piece in pieces]

    @property
    def sweeps(self) -> int:
        """The sweeps of a proof. No forecast enters, so a choice that rests on it holds for a resumed job."""
        return sum(schedule.most_sweeps for schedule in self._schedules)

    def demand(self, settings: Settings) -> Demand:
        """Ask for the time of the sweeps that are expected, and for the space of as many as there can be."""
        expected = {}
        memory = 2 << 20
        ledger = 0
        seconds = 0.0
        for schedule, share in zip(self._schedules, self._shares(settings), strict=True):
            shape = schedule.piece.shape(MODULAR)
            expected[shape] = sweep_count(share)
            memory += schedule.residue_bytes()
            ledger += schedule.ledger_bytes()
            if not settings.part:  # a part builds no polynomial, and so checks none
                expected[shape] += schedule.random_spares
                memory += schedule.polynomial_bytes()
                seconds += schedule.interpolation_seconds()
        return Demand(expected, memory_bytes=memory, ledger_bytes=ledger, seconds=seconds)

    def compute(self, job: Job) -> Counted:
        """Do the sweeps that the job lacks, and build the polynomials."""
        tables = [Residues(job, schedule.piece) for schedule in self._schedules]
        by_shape = {residues.shape: residues for residues in tables}
        job.replay(lambda task, values: by_shape[task.shape].receive(task, values))

        def report() -> None:
            _report(job, counters)

        counters = [
            _PieceCounter(schedule, residues, share, report)
            for schedule, residues, share in zip(
                self._schedules, tables, self._shares(job.settings), strict=True
            )
        ]
        _hand_out_random_spares(job, counters)
        report()
        assembled = [one for counter in counters for one in counter.compute()]
        return Counted([one.polynomial for one in assembled], _checks_of_all(assembled))

    def _shares(self, settings: Settings) -> list[list[PrimeSweeps]]:
        """List, for each piece, the expected sweeps that fall to this run."""
        shares = []
        offset = 0
        for schedule in self._schedules:
            shares.append(schedule.share(settings.share(offset)))
            offset += schedule.most_sweeps
        return shares


class _Schedule:
    """The sweeps that one piece needs and what they cost, as far as that is known before they are done."""

    def __init__(self, piece: Piece, prove: bool) -> None:
        self.piece = piece
        self.proof = self.proof_at(piece.height)
        self.spare = fixed_spare(len(self.proof))
        self.most_sweeps = sweep_count([*self.proof, self.spare])
        self.guesses = not prove and sweep_count(self.proof[1:]) >= WORTH_GUESSING
        self.random_spares = 0
        self._most_kept = self.most_sweeps  # the sweeps whose residues may have to be kept
        if self.guesses:
            candidates = len(guessing.MARGINS) * len(piece.heights)
            self.random_spares = random_spares_needed(piece.sites(), candidates)
            self._most_kept += len(self.proof) + self.random_spares  # each prime has an extra point

    def proof_at(self, height: int) -> list[PrimeSweeps]:
        """List the sweeps that prove the polynomial of one height."""
        return proof_sweeps(self.piece.width, height, self.piece.model, self.piece.sideways)

    def share(self, part: slice) -> list[PrimeSweeps]:
        """List a part's expected sweeps, but for the random spares.

        The turns go by the sweeps of the proof, so that a sweep falls to the same part with or without one.
        """
        whole = [*self.proof, self.spare]
        share = []
        start = part.start
        for of_proof, expected in zip(whole, self._guessed if self.guesses else whole, strict=False):
            share.append(replace(expected, points=expected.points[start :: part.step]))
            start = (start - len(of_proof.points)) % part.step
        return share

    def residue_bytes(self) -> int:
        """Return the memory for the residues, in arrays that keep room to grow."""
        return self._most_kept * (9 * len(self.piece.heights) + 5)

    def ledger_bytes(self) -> int:
        """Return the size of the residues as text, and of a task's description for each prime."""
        primes = len(self.proof) + 1 + self.random_spares
        return self._most_kept * (20 * len(self.piece.heights) + 10) + 500 * primes

    def polynomial_bytes(self) -> int:
        """Return the memory for all polynomials, and for the copies that building the tallest takes."""
        # An integer takes 4 bytes for 30 bits.
        sizes = [(sites + 1) * (sites * 4 // 30 + 64) for sites in map(self.piece.sites, self.piece.heights)]
        copies = 6 if self.guesses else 4
        return sum(sizes) + copies * max(sizes) + 600 * self.piece.sites()

    def interpolation_seconds(self) -> float:
        """Forecast the time to build the polynomials. A height's sweeps grow with its square."""
        piece = self.piece
        return 2e-5 * sum(self._most_kept * (height / piece.height) ** 2 for height in piece.heights)

    @cached_property
    def _guessed(self) -> list[PrimeSweeps]:
        from ooc.methods.counts.expectation import expected_sweeps  # small jobs need none of it

        expected = expected_sweeps(self.piece, self.proof, guessing.MARGINS[0])
        return list(map(guessing.with_extra_point, expected))


class _PieceCounter:
    """Carries out the schedule of one piece. It calls `report` when it comes to expect other sweeps."""

    def __init__(
        self, schedule: _Schedule, residues: Residues, share: list[PrimeSweeps], report: Callable[[], None]
    ) -> None:
        self.schedule = schedule
        self.residues = residues
        self._report = report
        self._is_part = residues.job.settings.part is not None
        self.guesses = schedule.guesses and not self._is_part and not all(map(residues.has, schedule.proof))
        self.expected = share
        self.spares: list[PrimeSweeps] = []  # the random ones are handed out later
        if not self._is_part and not self.guesses:
            self.expected = schedule.proof
            self.spares = [schedule.spare]

    def compute(self) -> list[Assembled]:
        """Return the polynomials by rising height. A part only does its sweeps."""
        first = self.expected[0]
        if -1 in first.points:
            check_parity(self.residues, first.prime)
        if self._is_part:
            self.residues.complete(self.expected)
            return []
        # The tallest comes first: the others need few sweeps beside its own, if any.
        from_tallest = [self._assemble(height) for height in reversed(self.schedule.piece.heights)]
        return from_tallest[::-1]

    def _assemble(self, height: int) -> Assembled:
        proof = self.schedule.proof_at(height)
        is_tallest = height == self.schedule.piece.height
        if self.guesses and not all(map(self.residues.has, proof)):
            revise = self._revise if is_tallest else None
            if guessed := guessing.guess(self.residues, height, proof, self.spares, revise):
                return guessed
            if is_tallest:
                self.expected = proof
                self._report()
        return assemble(self.residues, height, proof, self.spares)

    def _revise(self, index: int, needed: PrimeSweeps) -> list[PrimeSweeps]:
        """Expect these sweeps of one prime, and no more of any later one. Return the later sweeps."""
        if needed.points != self.expected[index].points:
            later = [sweeps.first(len(needed.points)) for sweeps in self.expected[index + 1 :]]
            self.expected[index:] = [needed, *later]
            self._report()
        return [*self.expected[index + 1 :], *self.spares]


def _hand_out_random_spares(job: Job, counters: list[_PieceCounter]) -> None:
    """Give each piece that is guessed as many of the job's random spares as it needs."""
    guessed = [counter for counter in counters if counter.guesses]
    if not guessed:
        return
    finished = [spare for counter in counters for spare in counter.residues.first_sweeps(RANDOM_PRIMES)]
    most = max(counter.schedule.random_spares for counter in guessed)
    spares = guessing.random_spares(job, most, finished)
    for counter in guessed:
        counter.spares = spares[: counter.schedule.random_spares]


def _report(job: Job, counters: list[_PieceCounter]) -> None:
    """Have the progress measured against the sweeps that are now expected."""
    missing = {}
    done = {}
    for counter in counters:
        residues = counter.residues
        sweeps = [*counter.expected, *counter.spares]
        finished = sum(map(residues.count_finished, sweeps))
        missing[residues.shape] = sweep_count(sweeps) - finished
        # A whole job also counts the sweeps that it turns out not to need, or they would look like lost work.
        done[residues.shape] = finished if job.settings.part else residues.count_all_finished()
    job.expect(missing, done)


def _checks_of_all(assembled: list[Assembled]) -> list[str]:
    """Name the checks of the last polynomial, and that of a guess if any of them rests on one."""
    checks = assembled[-1].checks if assembled else []
    if guessing.GUESS_CHECK not in checks and any(guessing.GUESS_CHECK in one.checks for one in assembled):
        return [*checks, guessing.GUESS_CHECK]
    return checks
