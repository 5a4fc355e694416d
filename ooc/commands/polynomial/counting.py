"""Every A(k), exactly: sweeps at many points modulo several primes, and one spare sweep as a check."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ooc.commands.polynomial.assembly import assemble, check_first_sweep
from ooc.commands.polynomial.residues import Residues
from ooc.commands.request import Request
from ooc.errors import Refused
from ooc.jobs.budget import Demand
from ooc.jobs.job import Job
from ooc.jobs.settings import Settings
from ooc.polynomials.polynomial import Polynomial
from ooc.polynomials.primes import Series, check_series, series_for
from ooc.sweep.arithmetic import MODULAR

MAX_SITES = 20_000


class Counted(NamedTuple):
    polynomials: list[Polynomial]  # for each request in turn, by rising height; none for a part
    checks: list[str]


def check_sites(request: Request) -> None:
    if request.sites() > MAX_SITES:
        raise Refused(f"a lattice may have at most {MAX_SITES} sites for exact counts, not {request.sites()}")


class Counting:
    """The polynomials of one job, for one lattice or for several of different sizes."""

    def __init__(self, requests: Sequence[Request]) -> None:
        self._series: dict[Request, list[Series]] = {}
        for request in requests:
            check_sites(request)
            series = series_for(request.width, request.height, request.model, request.sideways)
            self._series[request] = [*series, check_series(len(series))]

    @property
    def sweeps(self) -> int:
        return sum(map(_count, self._series.values()))

    def demand(self, settings: Settings) -> Demand:
        memory, ledger, seconds = 2 << 20, 0, 0.0
        for request, series in self._series.items():
            sweeps, heights = _count(series), request.heights
            memory += sweeps * (8 * len(heights) + 4)
            ledger += sweeps * (20 * len(heights) + 10) + 500 * len(series)
            if not settings.part:
                # An integer takes 4 bytes for 30 bits. Building the tallest takes several copies.
                sizes = [(sites + 1) * (sites * 4 // 30 + 64) for sites in map(request.sites, heights)]
                memory += sum(sizes) + 4 * sizes[-1] + 600 * request.sites()
                seconds += 2e-5 * sum(sweeps * (m / request.height) ** 2 for m in heights)
        shares = self._shares(settings)
        return Demand(
            {r.shape(MODULAR): _count(share) for r, share in shares.items()}, memory, ledger, seconds
        )

    def compute(self, job: Job) -> Counted:
        shares = self._shares(job.settings)
        tables = {r.shape(MODULAR): Residues(job, r, series) for r, series in self._series.items()}
        job.replay(lambda task, values: tables[task.shape].receive(task, values))
        missing = {shape: table.count_missing(shares[table.request]) for shape, table in tables.items()}
        job.expect(missing, {s: _count(shares[table.request]) - missing[s] for s, table in tables.items()})
        polynomials: list[Polynomial] = []
        checks: list[str] = []
        for residues in tables.values():
            request = residues.request
            _sweep(residues, shares[request])
            if not job.settings.part:
                # The tallest comes first: it uses every sweep, so mending it mends all heights.
                assembled = [
                    assemble(residues, m, self._series[request][-1]) for m in reversed(request.heights)
                ]
                polynomials += [polynomial for polynomial, _ in reversed(assembled)]
                checks = assembled[0][1]
        return Counted(polynomials, checks)

    def _shares(self, settings: Settings) -> dict[Request, list[Series]]:
        shares: dict[Request, list[Series]] = {request: [] for request in self._series}
        offset = 0
        for request, share in shares.items():
            for series in self._series[request]:
                share.append(replace(series, points=series.points[settings.share(offset)]))
                offset += len(series.points)
        return shares


def _sweep(residues: Residues, share: list[Series]) -> None:
    if -1 in share[0].points:
        first = replace(share[0], points=range(-1, 0))
        residues.complete([first])
        check_first_sweep(residues, first)
    residues.complete(share)


def _count(sweeps: list[Series]) -> int:
    return sum(len(series.points) for series in sweeps)
