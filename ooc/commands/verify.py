"""Checking a saved polynomial: by the identities, and if asked by a sweep that did not build it."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Literal, Unpack, overload

from ooc.commands.request import Request
from ooc.commands.work import carry_out
from ooc.errors import Failed, Refused
from ooc.formats.counts.fitting import WrongCounts, check_counts
from ooc.formats.counts.memory import Memory
from ooc.formats.counts.reader import load_polynomials
from ooc.formats.output import check_output, form_by_ending, json_document
from ooc.formats.text_files import StrPath
from ooc.jobs.budget import DEFAULT_SHARE, Demand, Forecast
from ooc.jobs.job import Job
from ooc.jobs.record import Run
from ooc.jobs.settings import Options, Settings
from ooc.jobs.task import Task, Values
from ooc.polynomials.interpolation import residue
from ooc.polynomials.primes import Series, check_series, series_for
from ooc.sweep.arithmetic import MODULAR
from ooc.sweep.shape import Shape


@dataclass(frozen=True)
class Verified:
    width: int
    height: int
    checks: tuple[str, ...]


@dataclass(frozen=True)
class VerifyResult:
    results: tuple[Verified, ...]
    run: Run


@overload
def verify(
    path: StrPath, *, recompute: bool = False, dry_run: Literal[False] = False, **options: Unpack[Options]
) -> VerifyResult: ...
@overload
def verify(
    path: StrPath, *, recompute: bool = False, dry_run: Literal[True], **options: Unpack[Options]
) -> Forecast: ...
def verify(
    path: StrPath, *, recompute: bool = False, dry_run: bool = False, **options: Unpack[Options]
) -> VerifyResult | Forecast:
    """Check every polynomial in a file against the paper's identities, and raise Failed if one fails.

    The identities pin down the outer coefficients and the alternating sum. `recompute` adds one
    sweep with a fresh prime, which tests every coefficient.
    """
    settings = Settings.parse(options)
    return carry_out(VerifyWork(path, recompute, settings.memory), settings, dry_run)


class VerifyWork:
    def __init__(self, path: StrPath, recompute: bool, memory: Memory = None) -> None:
        self._path = path
        try:
            self._polynomials = load_polynomials(path, memory=DEFAULT_SHARE if memory is None else memory)
        except WrongCounts as wrong:  # to find that is this command's job
            raise Failed(str(wrong)) from None
        tallest = dict(sorted((one.width, one.height) for one in self._polynomials)) if recompute else {}
        self._sweeps: dict[Task, Series] = {}
        for width, height in tallest.items():
            Request.parse(width, height, all_heights=True)
            fresh = check_series(len(series_for(width, height)) + 1)  # the one after the spare
            task = Task(Shape(width, height, MODULAR), True, prime=fresh.prime, points=tuple(fresh.points))
            self._sweeps[task] = fresh
        self.title = "verify"
        self.identity = {"command": "verify", "lattices": list(tallest.items())}

    def demand(self, settings: Settings) -> Demand:
        if settings.part:
            raise Refused("verify has too few sweeps for --part")
        return Demand({task.shape: 1 for task in self._sweeps})

    def compute(self, job: Job) -> VerifyResult:
        try:
            checks = [check_counts(one) for one in self._polynomials]
        except Failed as failure:
            raise Failed(f"{self._path}: {failure}") from None
        found: dict[Task, Values] = {}
        job.replay(found.__setitem__)
        for task, fresh in self._sweeps.items():
            if task not in found:
                job.expect({task.shape: 1}, {})
                job.compute([task], found.__setitem__)
            for one, passed in zip(self._polynomials, checks, strict=True):
                if one.width == task.shape.width:
                    if residue(one.coefficients, fresh) != found[task][0][one.height - 1]:
                        job.discard()  # if the sweep was at fault, the next try must not reuse it
                        lattice = f"the {one.width} x {one.height} polynomial"
                        raise Failed(f"{self._path}: {lattice} disagrees with a sweep modulo {fresh.prime}")
                    passed.append("fresh-prime")
        results = tuple(
            Verified(one.width, one.height, tuple(passed))
            for one, passed in zip(self._polynomials, checks, strict=True)
        )
        return VerifyResult(results, job.record(MODULAR.name, checks[-1]))

    def form_of(self, output: Path) -> str:
        check_output(output, source=self._path)
        return form_by_ending(output, ".txt", ".json")

    def render(self, result: VerifyResult, form: str) -> Iterator[str]:
        if form == "json":
            yield json_document(asdict(result))
        else:
            yield from (f"{r.width} x {r.height} passes: {', '.join(r.checks)}\n" for r in result.results)
