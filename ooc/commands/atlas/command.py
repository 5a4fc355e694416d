"""`ooc.atlas`: the site and bond thresholds of many lattices, as one job."""

import logging
import math
import time
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Future
from contextlib import closing
from dataclasses import asdict, dataclass, replace
from decimal import Decimal
from os import PathLike
from typing import Any, Literal, NamedTuple, Unpack, overload

from ooc.analysis.notation import with_error
from ooc.commands.atlas.searches import Searches, open_searches, searches_at_once
from ooc.commands.atlas.worker import Outcome
from ooc.commands.critical.command import parse_aim
from ooc.commands.critical.result import down_to_error, record_of
from ooc.commands.keywords import documents_keywords, without_range
from ooc.commands.results import TableRow, TabularResult, table_form
from ooc.commands.work import Work, carry_out
from ooc.errors import Refused
from ooc.formats.lattices.loading import LatticeLike, load_nets
from ooc.formats.lattices.saved_let import let_word
from ooc.formats.output import json_document
from ooc.formats.plain_table import plain_table
from ooc.jobs.budget import Demand, Forecast, check_scratch
from ooc.jobs.job import TICK, Job
from ooc.jobs.record import Run
from ooc.jobs.saved_work import Finding
from ooc.jobs.settings import Options, Settings
from ooc.lattice.let import parse_occupation, with_let
from ooc.lattice.model import SQUARE_PLANE, Model
from ooc.methods.p_pol.rows import forecaster
from ooc.methods.p_pol.threshold_search import Aim
from ooc.store.folder import JobFolder, digest
from ooc.sweep.arithmetic import DOUBLE
from ooc.units import format_decimal

LEAST_MEMORY = 128 << 20  # for a search that runs alone
_START_SECONDS = 0.5  # of each process
_SECONDS_WITHOUT_LIMIT = 10.0  # a guess at the time for one threshold

log = logging.getLogger("ooc")


@dataclass(frozen=True, slots=True)
class AtlasRow:
    """One threshold. If it was not found, `p_c` and `error` are None and `remark` says why."""

    lattice: str
    problem: str  # "site" or "bond"
    p_c: Decimal | None
    error: Decimal | None  # a calibrated estimate, and no bound
    neighbours: float | None  # of a site, on average
    cylinders: int  # that p_c is taken from
    remark: str


@dataclass(frozen=True)
class AtlasResult(TabularResult):
    """The thresholds that `ooc.atlas` gives.

    Attributes:
        results: Two rows for each lattice, in the order given. Each has `lattice`, `problem`, `p_c`,
            `error`, `neighbours`, `cylinders` and `remark`. A part of a job has no rows.
        run: How the result was computed. Its peak memory adds up the processes that ran at one time.
        let: The probabilities that were given to classes.
    """

    results: tuple[AtlasRow, ...]
    run: Run
    let: Mapping[str, str]

    def _table_rows(self) -> list[TableRow]:
        return [asdict(row) for row in self.results]

    def _shared_columns(self) -> TableRow:
        return {"let": let_word(self.let)} if self.let else {}


@overload
def atlas(
    lattices: LatticeLike | Iterable[LatticeLike],
    *,
    within: str | float | None = None,
    error: str | float | None = None,
    let: Mapping[str, object] | None = None,
    dry_run: Literal[False] = False,
    **options: Unpack[Options],
) -> AtlasResult: ...
@overload
def atlas(
    lattices: LatticeLike | Iterable[LatticeLike],
    *,
    within: str | float | None = None,
    error: str | float | None = None,
    let: Mapping[str, object] | None = None,
    dry_run: Literal[True],
    **options: Unpack[Options],
) -> Forecast: ...
@documents_keywords()
def atlas(
    lattices: LatticeLike | Iterable[LatticeLike],
    *,
    within: str | float | None = None,
    error: str | float | None = None,
    let: Mapping[str, object] | None = None,
    dry_run: bool = False,
    **options: Unpack[Options],
) -> AtlasResult | Forecast:
    """Find the site and the bond threshold of each of many lattices.

    Each thread works on a threshold of its own. One that fails is marked, and the others stand.

    Args:
        lattices: One lattice or several. A file stands for all the nets in it.
        within: The time for each threshold, such as "20s". By default it is one minute.
        error: End each search as soon as its error is at most this. On its own it sets no limit to the time.
        let: Probabilities for classes of sites or bonds, as for `critical`. They hold for every lattice.

    Example:
        >>> found = ooc.atlas("triangular", error="1e-6")
        >>> [(row.problem, round(float(row.p_c), 6)) for row in found.results]
        [('site', 0.5), ('bond', 0.347296)]
    """
    work: Work[AtlasResult] = AtlasWork(lattices, parse_aim(None, within, error, None), let)
    return carry_out(work, Settings.parse(options), dry_run)


class _Question(NamedTuple):
    """One row of the atlas before it is answered. Without a model, its row holds the reason already."""

    row: AtlasRow
    model: Model | None


class AtlasWork:
    """The job of finding many thresholds. The aim holds for each."""

    form_of = staticmethod(table_form)
    title = "atlas"
    model = SQUARE_PLANE  # an atlas has no one model

    def __init__(
        self, lattices: LatticeLike | Iterable[LatticeLike], aim: Aim, let: Mapping[str, object] | None
    ) -> None:
        several = isinstance(lattices, Iterable) and not isinstance(lattices, str | PathLike)
        given: list[Any] = list(lattices) if several else [lattices]  # type: ignore[arg-type]
        self._aim = aim
        self._let = {name: str(parse_occupation(value)) for name, value in (without_range(let) or {}).items()}
        self._questions = [question for lattice in given for question in _questions(lattice, let)]
        if not any(question.model for question in self._questions):
            raise Refused(self._questions[0].row.remark if self._questions else "give at least one lattice")
        models = [question.model and question.model.to_json() for question in self._questions]
        self.identity = {"command": "atlas", "problems": digest(models), "aim": aim.to_json()}

    def demand(self, settings: Settings) -> Demand:
        """Say what the searches need. They fill whatever memory there is, if they have the time."""
        check_scratch(settings.scratch)
        count = len(self._questions[settings.share()])
        least = Demand({}, memory_bytes=LEAST_MEMORY, ledger_bytes=500 * count)
        if not settings.dry_run:
            return least
        idle = forecaster(settings, JobFolder.of(settings.scratch, self.title, self.identity))(least)
        room = max(idle.memory_budget_bytes - idle.minimum_memory_bytes, 0)
        at_once = searches_at_once(idle.threads, LEAST_MEMORY + room)
        seconds = math.ceil(count / at_once) * self._seconds_for_one()
        return replace(least, memory_bytes=LEAST_MEMORY + room, seconds=seconds)

    def compute(self, job: Job) -> AtlasResult:
        """Find the thresholds that are missing, or with --part those of this share."""
        outcomes = {subject["row"]: Outcome(*values) for subject, values in job.replay(lambda *_: None)}
        share = range(len(self._questions))[job.settings.share()]
        asked = [index for index in share if self._questions[index].model]
        missing = [index for index in asked if index not in outcomes]
        if len(missing) < len(asked):
            log.info(f"resuming with {len(asked) - len(missing)} of {len(asked)} thresholds finished")
        with closing(open_searches(job)) as searches:
            self._find(job, searches, deque(missing), outcomes, len(asked))
        run = record_of(job, DOUBLE)
        peaks = sorted((outcome.peak_memory_bytes for outcome in outcomes.values()), reverse=True)
        peak = run.peak_memory_bytes + sum(peaks[: searches.on_this_machine])
        rows = () if job.settings.part else tuple(self._row(index, outcomes) for index in share)
        return AtlasResult(rows, replace(run, peak_memory_bytes=peak), self._let)

    def render(self, result: AtlasResult, form: str) -> Iterator[str]:
        """Write the atlas as "text", "csv" or "json"."""
        rows = [
            asdict(row)
            | {"p_c": None if row.p_c is None else f"{row.p_c:f}"}
            | {"error": None if row.error is None else format_decimal(row.error)}
            for row in result.results
        ]
        if form == "json":
            let = {"let": dict(result.let)} if result.let else {}
            return iter([json_document({**let, "results": rows, "run": asdict(result.run)})])
        shared = {"let": let_word(result.let)} if result.let else {}
        return plain_table([row | shared for row in rows], form)

    def _find(
        self, job: Job, searches: Searches, waiting: deque[int], outcomes: dict[int, Outcome], total: int
    ) -> None:
        running: dict[Future[Outcome], int] = {}
        while waiting or running:
            while waiting and len(running) < searches.slots():
                index = waiting.popleft()
                model = self._questions[index].model
                assert model is not None
                label = f"{digest(self.identity)} {index}"
                running[searches.submit(model, self._aim, label)] = index
            left = len(waiting) + len(running)
            stage = f"{total - left} of {total} thresholds"
            rounds = math.ceil(left / len(running))
            job.expect_own_work(stage, rounds * self._seconds_for_one(), done=1 - left / total)
            while not (done := [future for future in running if future.done()]):
                job.tick(stage)
                time.sleep(TICK / 2)
            for future in done:
                index = running.pop(future)
                outcomes[index] = future.result()
                job.keep_finding(Finding({"row": index}, list(outcomes[index])))
                job.save()  # the search has removed its own folder
                _show(self._row(index, outcomes))

    def _row(self, index: int, outcomes: Mapping[int, Outcome]) -> AtlasRow:
        row = self._questions[index].row
        if index not in outcomes:
            return row
        p_c, error, cylinders, remark, _ = outcomes[index]
        if p_c is None or error is None:
            return replace(row, remark=remark)
        shown = down_to_error(Decimal(p_c), Decimal(error))
        return replace(row, p_c=shown, error=Decimal(error), cylinders=cylinders, remark=remark)

    def _seconds_for_one(self) -> float:
        has_limit = self._aim.seconds < math.inf
        return _START_SECONDS + (self._aim.seconds if has_limit else _SECONDS_WITHOUT_LIMIT)


def _questions(lattice: LatticeLike, let: Mapping[str, object] | None) -> Iterator[_Question]:
    for entry in load_nets(lattice):
        for problem in "site", "bond":
            row = AtlasRow(entry.name, problem, None, None, None, 0, f"not read: {entry.problem}")
            if (net := entry.net) is None:
                yield _Question(row, None)
                continue
            row = replace(row, remark="", neighbours=round(2 * len(net.cell.edges) / net.cell.sites, 6))
            plain = Model(net.cell, problem == "bond", "cylinder", name=net.name)
            try:
                yield _Question(row, with_let(plain, net, let))
            except Refused as reason:  # this net lacks a class
                yield _Question(replace(row, remark=str(reason)), None)


def _show(row: AtlasRow) -> None:
    if row.p_c is None or row.error is None:
        log.warning(f"{row.lattice} {row.problem}: {row.remark}")
    else:
        log.info(f"{row.lattice} {row.problem}: {with_error(row.p_c, row.error)}  {row.remark}".rstrip())
