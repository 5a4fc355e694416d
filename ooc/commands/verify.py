"""Checking a saved polynomial: by the identities, and if asked by a sweep that did not build it."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, Literal, Unpack, overload

from ooc.commands.keywords import Let, documents_keywords, without_range
from ooc.commands.results import ModelResult, TableRow
from ooc.commands.work import Work, carry_out
from ooc.errors import Failed, Refused
from ooc.formats import subject
from ooc.formats.counts.fitting.square import WrongCounts, check_counts
from ooc.formats.counts.reader import read_polynomials
from ooc.formats.lattices.loading import LatticeLike
from ooc.formats.output import check_output, form_by_ending, json_document
from ooc.formats.subject import ModelFlags
from ooc.formats.text_files import StrPath
from ooc.jobs.budget import DEFAULT_SHARE, Demand, Forecast
from ooc.jobs.job import Job
from ooc.jobs.planning import planning
from ooc.jobs.record import Run
from ooc.jobs.settings import Options, Settings
from ooc.lattice.model import SQUARE_PLANE, Model
from ooc.methods.counts.recheck import RECHECK, Recheck
from ooc.methods.direction import choose_way
from ooc.methods.piece import Piece
from ooc.polynomials.polynomial import Polynomial
from ooc.sweep.arithmetic import MODULAR


@dataclass(frozen=True)
class Verified:
    """One polynomial of a file, with the names of the checks that it has passed."""

    width: int
    height: int
    checks: tuple[str, ...]


@dataclass(frozen=True, repr=False)
class VerifyResult(ModelResult):
    """What `ooc.verify` returns if every polynomial in the file has passed.

    Attributes:
        results: A `Verified` for each polynomial.
        run: How they were checked.
    """

    results: tuple[Verified, ...]
    run: Run
    model: Model = field(default=SQUARE_PLANE, repr=False)

    def _table_rows(self) -> Iterator[TableRow]:
        return map(asdict, self.results)


@overload
def verify(
    path: StrPath,
    *,
    recompute: bool = False,
    lattice: LatticeLike | None = None,
    bond: bool | None = None,
    sides: str | None = None,
    event: str | None = None,
    let: Let | None = None,
    dry_run: Literal[False] = False,
    **options: Unpack[Options],
) -> VerifyResult: ...
@overload
def verify(
    path: StrPath,
    *,
    recompute: bool = False,
    lattice: LatticeLike | None = None,
    bond: bool | None = None,
    sides: str | None = None,
    event: str | None = None,
    let: Let | None = None,
    dry_run: Literal[True],
    **options: Unpack[Options],
) -> Forecast: ...
@documents_keywords(without=["part"])
def verify(
    path: StrPath,
    *,
    recompute: bool = False,
    lattice: LatticeLike | None = None,
    bond: bool | None = None,
    sides: str | None = None,
    event: str | None = None,
    let: Let | None = None,
    dry_run: bool = False,
    **options: Unpack[Options],
) -> VerifyResult | Forecast:
    """Check every polynomial in a file against the known identities, and raise `ooc.Failed` if one fails.

    The identities pin down the outer counts, and for sites that span the square lattice between free sides
    also their alternating sum. `lattice`, `bond`, `sides`, `event` and `let` are needed only if the file does
    not say what its counts are for.

    Args:
        path: A file of counts, in any form that `ooc.load_polynomial` reads.
        recompute: Add one sweep with a fresh prime, which tests every count.

    Returns:
        A `VerifyResult`.

    Example:
        >>> saved = ooc.polynomial(3, output="f3.json")
        >>> ooc.verify("f3.json", recompute=True).results[0].checks
        ('low-density', 'high-density', 'bounds', 'parity', 'fresh-prime')
    """
    settings = replace(Settings.parse(options), dry_run=dry_run)
    flags = ModelFlags(lattice, bond, sides, event, without_range(let))
    with planning(settings):
        work = verify_work(path, flags, settings, recompute=recompute)
    return carry_out(work, settings, dry_run)


def verify_work(
    path: StrPath, flags: ModelFlags, settings: Settings, *, recompute: bool
) -> Work[VerifyResult]:
    """Read the file, and make the job that checks it."""
    memory = DEFAULT_SHARE if settings.memory is None else settings.memory
    try:
        polynomials = read_polynomials(path, None, None, memory, flags)
    except WrongCounts as wrong:  # to find that is this command's job, so it is no refusal
        raise Failed(str(wrong)) from None
    if not recompute:
        return VerifyWork(path, polynomials, [])
    # One sweep of the tallest piece of each width gives all its heights.
    tallest = dict(sorted((one.width, one.height) for one in polynomials))
    model = polynomials[0].model
    pieces = [Piece.parse(width, height, all_heights=True, model=model) for width, height in tallest.items()]
    down = VerifyWork(path, polynomials, pieces)
    if not any(piece.may_go_sideways for piece in pieces):
        return down
    sideways = [piece.swept_sideways() if piece.may_go_sideways else piece for piece in pieces]
    return choose_way(down, VerifyWork(path, polynomials, sideways), settings, all_heights=True)


class VerifyWork:
    """The job that checks saved polynomials. `pieces` are those to sweep, if any."""

    title = "verify"

    def __init__(self, path: StrPath, polynomials: list[Polynomial], pieces: list[Piece]) -> None:
        self._path = path
        self._polynomials = polynomials
        self._recheck = Recheck(pieces) if pieces else None
        self.model = polynomials[0].model
        sizes = [(piece.width, piece.height) for piece in pieces]
        self.identity: dict[str, Any] = {"command": "verify", "lattices": sizes, **self.model.to_json()}
        if any(piece.sideways for piece in pieces):
            self.identity["sideways"] = True

    def demand(self, settings: Settings) -> Demand:
        """Say what the job needs."""
        if settings.part:
            raise Refused("verify has too few sweeps for --part")
        return self._recheck.demand() if self._recheck else Demand({})

    def compute(self, job: Job) -> VerifyResult:
        """Check the identities, and then compare with the sweeps."""
        try:
            checks = [check_counts(one) for one in self._polynomials]
        except Failed as failure:
            raise Failed(f"{self._path}: {failure}") from None
        if self._recheck:
            if problem := self._recheck.find_problem(job, self._polynomials):
                job.discard()  # if the sweep was at fault, the next try must not reuse it
                raise Failed(f"{self._path}: {problem}")
            checks = [[*passed, RECHECK] for passed in checks]
        results = tuple(
            Verified(one.width, one.height, tuple(passed))
            for one, passed in zip(self._polynomials, checks, strict=True)
        )
        return VerifyResult(results, job.record(MODULAR.name, checks[-1]), self.model)

    def form_of(self, output: Path) -> str:
        """Return the form of the output file, which must not be the input file."""
        check_output(output, source=self._path)
        return form_by_ending(output, ".txt", ".json")

    def render(self, result: VerifyResult, form: str) -> Iterator[str]:
        """Write the result as "text" or "json"."""
        if form == "json":
            rows = list(map(asdict, result.results))
            yield json_document(
                {**subject.json_fields(result.model), "results": rows, "run": asdict(result.run)}
            )
            return
        yield subject.comment_line(result.model)
        for row in result.results:
            yield f"{row.width} x {row.height} passes: {', '.join(row.checks)}\n"
