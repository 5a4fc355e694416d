"""The life of every computing command: check, forecast, compute, deliver, and only then clear up."""

import logging
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, Protocol, TypeVar

from ooc.errors import Refused
from ooc.formats.output import check_output, explaining_os_errors, write_output
from ooc.jobs import kept_speeds
from ooc.jobs.budget import Budget, Demand, Forecast, check_scratch, free_space, make_budget
from ooc.jobs.job import Job, RemoteExecutor
from ooc.jobs.saved_work import SavedWork
from ooc.jobs.settings import Settings
from ooc.lattice.model import SQUARE_PLANE, Model
from ooc.store.folder import JobFolder
from ooc.units import format_size

Result = TypeVar("Result")

log = logging.getLogger("ooc")


class Work(Protocol[Result]):
    """A checked request: the steps in which one command differs from the others."""

    title: str  # such as "polynomial 14x14"
    identity: dict[str, Any]  # what is computed, and nothing about how
    model: Model

    def demand(self, settings: Settings) -> Demand: ...

    def compute(self, job: Job) -> Result:
        """With --part, only that share of the sweeps, and a result that holds no numbers."""

    def form_of(self, output: Path, /) -> str:
        """The format that a file's ending asks for, or Refused."""

    def render(self, result: Result, form: str, /) -> Iterator[str]:
        """The forms "text" and "json" are always known."""


def carry_out(
    work: Work[Result], settings: Settings, dry_run: bool, deliver: Callable[[Result], None] | None = None
) -> Result | Forecast:
    """The job's folder goes only after the output file is synced and `deliver` has returned."""
    if settings.output:
        work.form_of(settings.output)
        check_output(settings.output)
    speeds = kept_speeds.load(settings.scratch)
    if dry_run:
        from ooc.jobs.dry_run import closer_look, with_trials  # a real run starts sooner without

        used = time.thread_time()
        speeds = with_trials(speeds, settings.threads)
    settings = replace(settings, speeds=speeds, dry_run=dry_run)
    began, demand = time.monotonic(), work.demand(settings)
    if demand.sweeps or settings.part:
        check_scratch(settings.scratch)
    folder = JobFolder.of(settings.scratch, work.title, work.identity)
    with explaining_os_errors():
        elsewhere = settings.scheduler is not None  # then each worker checks the budget for itself
        budget = make_budget(demand, settings, folder, dry_run=dry_run or elsewhere)
        if dry_run:
            if not elsewhere:
                _remark_on_this_machine(budget, settings, folder)
            return closer_look(demand, budget, used, time.monotonic() - began)
        if budget.forecast.problem and not elsewhere:
            raise Refused(budget.forecast.problem)
        sweeps = sum(work.demand(replace(settings, part=None)).sweeps.values())
        name = {} if work.model == SQUARE_PLANE else {"lattice": work.model.name}
        saved = SavedWork(folder, {"identity": work.identity, "sweeps": sweeps, **name}, settings.part)
        job = Job(saved, settings, budget)
        try:
            job.start(_cluster() if elsewhere else None)
            result = work.compute(job)
            if settings.part:
                job.save()
                log.info(f"part {settings.part[0]}/{settings.part[1]} is in {folder.path}")
                log.info("run the command without --part to join the parts")
            elif settings.output:
                write_output(settings.output, work.render(result, work.form_of(settings.output)))
            if deliver:
                deliver(result)
            if not settings.part:
                job.discard()
        finally:
            job.close()
    return result


def _remark_on_this_machine(budget: Budget, settings: Settings, folder: JobFolder) -> None:
    """Say so if a dry run was asked about more memory or disk than there is here."""
    available, source = budget.allowance
    if budget.limits.memory > available:
        log.info(f"this forecast is for a larger machine: {source} leaves {format_size(available)} here")
    if settings.max_disk and settings.max_disk > (free := free_space(settings.scratch, folder)):
        log.info(f"this forecast is for a larger disk: {format_size(free)} is free here")


def _cluster() -> RemoteExecutor:
    from ooc.cluster.executor import ClusterExecutor  # dask is optional, and slow to import

    return ClusterExecutor
