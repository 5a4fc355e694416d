"""Every A(k), exactly, from sweeps at many points modulo several primes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from ooc.errors import Refused
from ooc.jobs.budget import Demand
from ooc.jobs.job import Job
from ooc.jobs.settings import Settings
from ooc.methods.counts.assembly import Assembled, assemble, check_first_sweep
from ooc.methods.counts.guessing import CHECK, guess
from ooc.methods.counts.kept_spares import kept_spares
from ooc.methods.counts.residues import Residues
from ooc.methods.counts.schedule import Schedule, count
from ooc.methods.piece import Piece
from ooc.polynomials.polynomial import Polynomial
from ooc.polynomials.primes import PrimeSweeps
from ooc.polynomials.spares import PRIMES
from ooc.sweep.arithmetic import MODULAR

MAX_SITES = 20_000


class Counted(NamedTuple):
    polynomials: list[Polynomial]  # for each piece in turn, by rising height; none for a part
    checks: list[str]


def check_sites(piece: Piece) -> None:
    if piece.sites() > MAX_SITES:
        raise Refused(f"a lattice may have at most {MAX_SITES} sites for exact counts, not {piece.sites()}")


class Counting:
    """The polynomials of one job, for one lattice or for several of different sizes."""

    def __init__(self, pieces: Sequence[Piece], prove: bool = False) -> None:
        for piece in pieces:
            check_sites(piece)
        self._plans = [Schedule(piece, prove) for piece in pieces]

    @property
    def sweeps(self) -> int:
        """Those of a proof. No forecast enters, so a choice that rests on this holds for a resumed job."""
        return sum(plan.most_sweeps for plan in self._plans)

    def demand(self, settings: Settings) -> Demand:
        """The time is for the sweeps that are expected, and the space for as many as there can be."""
        expected, memory, ledger, seconds = {}, 2 << 20, 0, 0.0
        for plan, share in self._shares(settings):
            piece, heights = plan.piece, plan.piece.heights
            expected[piece.shape(MODULAR)] = count(share) + (0 if settings.part else plan.random_spares)
            sweeps = plan.most_sweeps + plan.guesses * len(plan.proven) + plan.random_spares
            memory += sweeps * (9 * len(heights) + 5)  # an array keeps room to grow
            ledger += sweeps * (20 * len(heights) + 10) + 500 * (len(plan.proven) + 1 + plan.random_spares)
            if not settings.part:
                # An integer takes 4 bytes for 30 bits. Building the tallest takes several copies.
                sizes = [(sites + 1) * (sites * 4 // 30 + 64) for sites in map(piece.sites, heights)]
                memory += sum(sizes) + (6 if plan.guesses else 4) * max(sizes) + 600 * piece.sites()
                seconds += 2e-5 * sum(sweeps * (m / piece.height) ** 2 for m in heights)
        return Demand(expected, memory, ledger, seconds)

    def compute(self, job: Job) -> Counted:
        tables = {plan.piece.shape(MODULAR): Residues(job, plan.piece) for plan in self._plans}
        job.replay(lambda task, values: tables[task.shape].receive(task, values))
        lattices: list[_Lattice] = []
        for (plan, share), residues in zip(self._shares(job.settings), tables.values(), strict=True):
            lattices.append(_Lattice(plan, residues, share, lattices))
        if guessing := [lattice for lattice in lattices if lattice.guesses]:
            finished = [spare for residues in tables.values() for spare in residues.first_sweeps(PRIMES)]
            spares = kept_spares(job.folder, max(one.plan.random_spares for one in guessing), finished)
            for lattice in guessing:
                lattice.spares = spares[: lattice.plan.random_spares]
        _report(job, lattices)
        assembled = [one for lattice in lattices for one in lattice.compute()]
        checks = assembled[-1].checks if assembled else []
        if CHECK not in checks and any(CHECK in one.checks for one in assembled):
            checks = [*checks, CHECK]
        return Counted([one.polynomial for one in assembled], checks)

    def _shares(self, settings: Settings) -> Iterator[tuple[Schedule, list[PrimeSweeps]]]:
        offset = 0
        for plan in self._plans:
            yield plan, plan.share(settings.share(offset))
            offset += plan.most_sweeps


class _Lattice:
    """One plan, while it is carried out."""

    def __init__(
        self, plan: Schedule, residues: Residues, share: list[PrimeSweeps], peers: list["_Lattice"]
    ) -> None:
        self.plan, self.residues, self._peers, self._part = plan, residues, peers, residues.job.settings.part
        self.guesses = plan.guesses and not self._part and not all(map(residues.has, plan.proven))
        self.expected, self.spares = share, list[PrimeSweeps]()
        if not self._part and not self.guesses:
            self.expected, self.spares = plan.proven, [plan.spare]

    def compute(self) -> list[Assembled]:
        residues = self.residues
        if -1 in self.expected[0].points:
            first = replace(self.expected[0], points=range(-1, 0))
            residues.complete([first])
            check_first_sweep(residues, first)
        if self._part:
            residues.complete(self.expected)
            return []
        # The tallest comes first: the others need few sweeps beside its own, if any.
        return [self._assemble(height) for height in reversed(self.plan.piece.heights)][::-1]

    def _assemble(self, height: int) -> Assembled:
        residues, proven = self.residues, self.plan.proven_at(height)
        tallest = height == self.plan.piece.height
        if self.guesses and not all(map(residues.has, proven)):
            if found := guess(residues, height, proven, self.spares, self._revise if tallest else _no_more):
                return found
            if tallest:
                self.expected = proven
                _report(residues.job, self._peers)
        return assemble(residues, height, proven, self.spares)

    def _revise(self, index: int, series: PrimeSweeps) -> list[PrimeSweeps]:
        if series.points != self.expected[index].points:
            self.expected[index:] = [
                series,
                *(replace(s, points=s.points[: len(series.points)]) for s in self.expected[index + 1 :]),
            ]
            _report(self.residues.job, self._peers)
        return [*self.expected[index + 1 :], *self.spares]


def _no_more(index: int, series: PrimeSweeps) -> list[PrimeSweeps]:
    return []


def _report(job: Job, lattices: list[_Lattice]) -> None:
    """Have the progress measured against the sweeps that are now expected."""
    missing, done = {}, {}
    for lattice in lattices:
        shape, sweeps = lattice.residues.shape, [*lattice.expected, *lattice.spares]
        done[shape] = sum(map(lattice.residues.count_finished, sweeps))
        missing[shape] = count(sweeps) - done[shape]
    job.expect(missing, done)
