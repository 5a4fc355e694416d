"""Every A(k), exactly: sweeps at many points modulo several primes, and one spare sweep as a check."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from typing import Literal, Unpack, overload

from ooc.commands.polynomial.assembly import assemble, check_first_sweep
from ooc.commands.polynomial.residues import Residues
from ooc.commands.request import Request
from ooc.commands.work import carry_out
from ooc.errors import Refused
from ooc.formats.counts import writer
from ooc.formats.output import json_document
from ooc.jobs.budget import Demand, Forecast
from ooc.jobs.job import Job
from ooc.jobs.record import Run, only
from ooc.jobs.settings import Options, Settings
from ooc.jobs.task import Shape
from ooc.polynomials.polynomial import Polynomial
from ooc.polynomials.primes import Series, check_series, series_for
from ooc.sweep.arithmetic import MODULAR

MAX_SITES = 20_000


@dataclass(frozen=True)
class PolynomialResult:
    width: int
    results: tuple[Polynomial, ...]  # by rising height
    run: Run

    @property
    def coefficients(self) -> tuple[int, ...]:
        """A(0) … A(nm), where one height was asked for."""
        return only(self.results).coefficients


@overload
def polynomial(
    width: int,
    *,
    height: int | None = None,
    all_heights: bool = False,
    dry_run: Literal[False] = False,
    **options: Unpack[Options],
) -> PolynomialResult: ...
@overload
def polynomial(
    width: int,
    *,
    height: int | None = None,
    all_heights: bool = False,
    dry_run: Literal[True],
    **options: Unpack[Options],
) -> Forecast: ...
def polynomial(
    width: int,
    *,
    height: int | None = None,
    all_heights: bool = False,
    dry_run: bool = False,
    **options: Unpack[Options],
) -> PolynomialResult | Forecast:
    """The number of spanning configurations for each number of occupied sites, exact and checked.

    The same call starts and resumes; `dry_run` returns a Forecast instead.
    """
    return carry_out(
        PolynomialWork(Request.parse(width, height, all_heights)), Settings.parse(options), dry_run
    )


class PolynomialWork:
    form_of = staticmethod(writer.form_of)

    def __init__(self, request: Request) -> None:
        if (sites := request.width * request.height) > MAX_SITES:
            raise Refused(f"a polynomial may have at most {MAX_SITES} sites, not {sites}")
        self._request = request
        self._series = series_for(request.width, request.height)
        self._series.append(check_series(len(self._series)))
        self.title, self.identity = request.title("polynomial"), request.identity("polynomial")

    def demand(self, settings: Settings) -> Demand:
        width, height, heights = self._request.width, self._request.height, self._request.heights
        sweeps, mine = _count(self._series), _count(self._share(settings))
        # An integer takes 4 bytes for 30 bits, and building the tallest polynomial takes several copies.
        sizes = [(width * m + 1) * (width * m * 4 // 30 + 64) for m in heights]
        building = 0 if settings.part else sum(sizes) + 4 * sizes[-1] + 600 * width * height
        interpolated = 0 if settings.part else sum(sweeps * (m / height) ** 2 for m in heights)
        return Demand(
            {Shape(width, height, MODULAR): mine},
            memory_bytes=sweeps * (8 * len(heights) + 4) + building + (2 << 20),
            ledger_bytes=sweeps * (20 * len(heights) + 10) + 500 * len(self._series),
            seconds=2e-5 * interpolated,
        )

    def compute(self, job: Job) -> PolynomialResult:
        residues, share = Residues(job, self._request, self._series), self._share(job.settings)
        missing = residues.count_missing(share)
        job.expect({residues.shape: missing}, {residues.shape: _count(share) - missing})
        if -1 in share[0].points:
            first = replace(share[0], points=range(-1, 0))
            residues.complete([first])
            check_first_sweep(residues, first)
        residues.complete(share)
        heights = () if job.settings.part else self._request.heights
        # The tallest comes first: it uses every sweep, so one hunt there mends all heights.
        assembled = [assemble(residues, m, spare=self._series[-1]) for m in reversed(heights)][::-1]
        run = job.record(MODULAR.name, assembled[-1][1] if assembled else ())
        return PolynomialResult(self._request.width, tuple(polynomial for polynomial, _ in assembled), run)

    def render(self, result: PolynomialResult, form: str) -> Iterator[str]:
        if result.results:
            yield from writer.render(result.results, form, asdict(result.run))
        elif form == "json":
            yield json_document(asdict(result))

    def _share(self, settings: Settings) -> list[Series]:
        share, offset = [], 0
        for series in self._series:
            share.append(replace(series, points=series.points[settings.share(offset)]))
            offset += len(series.points)
        return share


def _count(sweeps: list[Series]) -> int:
    return sum(len(series.points) for series in sweeps)
