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
from ooc.jobs.planning import planning, stoppable
from ooc.jobs.saved_work import History, SavedWork, is_for_p_pol
from ooc.jobs.settings import Settings
from ooc.lattice.model import Model
from ooc.store.folder import JobFolder
from ooc.units import format_size, format_time

Result = TypeVar("Result")

log = logging.getLogger("ooc")


class Work(Protocol[Result]):
    """A checked request: the steps in which one command differs from the others."""

    title: str  # such as "polynomial 14x14"
    identity: dict[str, Any]  # what is computed, and nothing about how
    model: Model

    def demand(self, settings: Settings) -> Demand:
        """Say which sweeps the work needs, and what it takes beside them."""

    def compute(self, job: Job) -> Result:
        """Run the sweeps and make the result. With --part, run that share, and leave the result empty."""

    def form_of(self, output: Path, /) -> str:
        """Name the format that a file's ending asks for, or raise Refused."""

    def render(self, result: Result, form: str, /) -> Iterator[str]:
        """Give the text of a result in pieces. The forms "text" and "json" are always known."""


def carry_out(
    work: Work[Result], settings: Settings, dry_run: bool, deliver: Callable[[Result], None] | None = None
) -> Result | Forecast:
    """Plan the work and do it, or with `dry_run` only forecast it.

    The job's folder goes only after the output file is synced and `deliver` has returned.
    """
    if settings.output:
        work.form_of(settings.output)
        check_output(settings.output)
    settings = replace(settings, speeds=kept_speeds.load(settings.scratch), dry_run=dry_run)
    with explaining_os_errors():
        with planning(settings):
            if dry_run:
                return _forecast(work, settings)
            _, folder, budget = _plan(work, settings)
            if budget.forecast.problem and settings.scheduler is None:
                raise Refused(budget.forecast.problem)
            label = _label(work, settings)
        job = Job(SavedWork(folder, label, settings.part), settings, budget)
        try:
            return _run(work, job, deliver)
        finally:
            job.close()


def _plan(work: Work[Result], settings: Settings) -> tuple[Demand, JobFolder, Budget]:
    demand = work.demand(settings)  # this may settle the work's identity
    if demand.sweeps or settings.part:
        check_scratch(settings.scratch)
    folder = JobFolder.of(settings.scratch, work.title, work.identity)
    elsewhere = settings.scheduler is not None  # then each worker checks the budget for itself
    return demand, folder, make_budget(demand, settings, folder, dry_run=settings.dry_run or elsewhere)


def _forecast(work: Work[Result], settings: Settings) -> Forecast:
    from ooc.jobs.dry_run import closer_look, with_trials  # a real run starts sooner without

    used = time.thread_time()
    settings = replace(settings, speeds=with_trials(settings.speeds, settings.threads))
    began = time.thread_time()
    demand, folder, budget = _plan(work, settings)
    if settings.scheduler is None:
        _remark_on_this_machine(budget, settings, folder)
    forecast = closer_look(demand, budget, used, time.thread_time() - began)
    if finished := History(folder).count_sweeps():
        log.info(f"this forecast is from the start; finished sweeps in {folder.path}: {finished}")
        # A part does not know which of them are its own, and a search for p_pol plans as it goes.
        if len(demand.sweeps) == 1 and not settings.part and not is_for_p_pol(work.identity):
            _remark_on_the_rest(forecast, finished)
    return forecast


def _remark_on_the_rest(forecast: Forecast, finished: int) -> None:
    """Say how long the sweeps that are left would take, in a job whose sweeps are all alike."""
    left = forecast.sweeps - finished
    if forecast.fits and left > 0:
        seconds = forecast.seconds * left / forecast.sweeps
        log.info(f"sweeps left of the forecast: {left}, which would take about {format_time(seconds)}")


def _label(work: Work[Result], settings: Settings) -> dict[str, Any]:
    """Describe the whole job, for its folder."""
    sweeps = sum(work.demand(replace(settings, part=None)).sweeps.values())
    name = {} if work.model.is_default else {"lattice": work.model.name}
    return {"identity": work.identity, "sweeps": sweeps, **name}


def _run(work: Work[Result], job: Job, deliver: Callable[[Result], None] | None) -> Result:
    settings = job.settings
    job.start(None if settings.scheduler is None else _cluster())
    with stoppable(settings):  # some work plans further sweeps as it goes
        result = work.compute(job)
    if settings.part:
        job.save()
        log.info(f"part {settings.part[0]}/{settings.part[1]} is in {job.folder.path}")
        log.info("run the command without --part to join the parts; it computes any that are missing")
    elif settings.output:
        write_output(settings.output, work.render(result, work.form_of(settings.output)))
    if deliver:
        deliver(result)
    if not settings.part:
        job.discard()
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
