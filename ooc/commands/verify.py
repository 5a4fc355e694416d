"""Checking a saved polynomial: by the identities, and if asked by a sweep that did not build it."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, Literal, Unpack, overload

from ooc.commands.direction import EitherWay
from ooc.commands.work import Work, carry_out
from ooc.errors import Failed, Refused
from ooc.formats import subject
from ooc.formats.counts.fitting.square import WrongCounts, check_counts
from ooc.formats.counts.memory import Memory
from ooc.formats.counts.reader import read_polynomials
from ooc.formats.output import check_output, form_by_ending, json_document
from ooc.formats.subject import ModelFlags
from ooc.formats.text_files import StrPath
from ooc.jobs.budget import DEFAULT_SHARE, Demand, Forecast
from ooc.jobs.job import Job
from ooc.jobs.record import Run
from ooc.jobs.settings import Options, Settings
from ooc.jobs.task import Task, Values
from ooc.lattice.model import SQUARE_PLANE, Model, OfModel
from ooc.methods.piece import Piece
from ooc.polynomials.interpolation import residue
from ooc.polynomials.polynomial import Polynomial
from ooc.polynomials.primes import PrimeSweeps, check_series, series_for
from ooc.sweep.arithmetic import MODULAR


@dataclass(frozen=True)
class Verified:
    width: int
    height: int
    checks: tuple[str, ...]


@dataclass(frozen=True)
class VerifyResult(OfModel):
    results: tuple[Verified, ...]
    run: Run
    model: Model = field(default=SQUARE_PLANE, repr=False)


@overload
def verify(
    path: StrPath,
    *,
    recompute: bool = False,
    lattice: StrPath | None = None,
    bond: bool | None = None,
    sides: str | None = None,
    event: str | None = None,
    dry_run: Literal[False] = False,
    **options: Unpack[Options],
) -> VerifyResult: ...
@overload
def verify(
    path: StrPath,
    *,
    recompute: bool = False,
    lattice: StrPath | None = None,
    bond: bool | None = None,
    sides: str | None = None,
    event: str | None = None,
    dry_run: Literal[True],
    **options: Unpack[Options],
) -> Forecast: ...
def verify(
    path: StrPath,
    *,
    recompute: bool = False,
    lattice: StrPath | None = None,
    bond: bool | None = None,
    sides: str | None = None,
    event: str | None = None,
    dry_run: bool = False,
    **options: Unpack[Options],
) -> VerifyResult | Forecast:
    """Check every polynomial in a file against the known identities, and raise Failed if one fails.

    The identities pin down the outer coefficients, and on the square plane the alternating sum.
    `recompute` adds one sweep with a fresh prime, which tests every coefficient.
    `lattice`, `bond`, `sides` and `event` say what the counts are for, if the file does not.
    """
    settings = Settings.parse(options)
    work = verify_work(path, recompute, settings.memory, ModelFlags(lattice, bond, sides, event))
    return carry_out(work, settings, dry_run)


def verify_work(path: StrPath, recompute: bool, memory: Memory, flags: ModelFlags) -> Work[VerifyResult]:
    try:
        polynomials = read_polynomials(path, None, None, DEFAULT_SHARE if memory is None else memory, flags)
    except WrongCounts as wrong:  # to find that is this command's job
        raise Failed(str(wrong)) from None
    tallest = dict(sorted((one.width, one.height) for one in polynomials)) if recompute else {}
    pieces = [Piece.parse(width, height, True, polynomials[0].model) for width, height in tallest.items()]
    direct = VerifyWork(path, polynomials, pieces)
    turned = [replace(piece, sideways=True) if piece.can_turn else piece for piece in pieces]
    return direct if turned == pieces else EitherWay(direct, VerifyWork(path, polynomials, turned), True)


class VerifyWork:
    def __init__(self, path: StrPath, polynomials: list[Polynomial], pieces: list[Piece]) -> None:
        """`pieces` are the lattices to sweep."""
        self._path, self._polynomials = path, polynomials
        self.title, self.model = "verify", polynomials[0].model
        self._sweeps: dict[Task, PrimeSweeps] = {}
        for piece in pieces:
            used = series_for(piece.width, piece.height, piece.model, piece.sideways)
            fresh = check_series(len(used) + 1)  # the one after the spare
            task = Task(piece.shape(MODULAR), True, prime=fresh.prime, points=tuple(fresh.points))
            self._sweeps[task] = fresh
        lattices = [(piece.width, piece.height) for piece in pieces]
        self.identity: dict[str, Any] = {"command": "verify", "lattices": lattices, **self.model.to_json()}
        if any(piece.sideways for piece in pieces):
            self.identity["sideways"] = True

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
        return VerifyResult(results, job.record(MODULAR.name, checks[-1]), self.model)

    def form_of(self, output: Path) -> str:
        check_output(output, source=self._path)
        return form_by_ending(output, ".txt", ".json")

    def render(self, result: VerifyResult, form: str) -> Iterator[str]:
        if form == "json":
            rows = list(map(asdict, result.results))
            yield json_document(
                {**subject.json_fields(result.model), "results": rows, "run": asdict(result.run)}
            )
        else:
            yield subject.comment_line(result.model)
            yield from (f"{r.width} x {r.height} passes: {', '.join(r.checks)}\n" for r in result.results)
