"""The life of every computing command: check, forecast, compute, deliver, and only then clear up."""

import errno
import json
import logging
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, Protocol, TypeVar

from ooc.errors import Failed, Refused, Stopped
from ooc.jobs.budget import Demand, Forecast, make_budget, nearest_existing
from ooc.jobs.job import Job
from ooc.jobs.journal import Journal
from ooc.jobs.settings import Settings
from ooc.store.durable import replacing
from ooc.store.folder import JobFolder

Result = TypeVar("Result")

_DISK_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)

log = logging.getLogger("ooc")


class Work(Protocol[Result]):
    """A checked request: what one command adds to the common course."""

    title: str  # such as "polynomial 14x14"
    identity: dict[str, Any]  # what is computed, and nothing about how

    def demand(self, settings: Settings) -> Demand: ...

    def compute(self, job: Job) -> Result:
        """With --part, only that share of the sweeps, and a result that holds no numbers."""

    def form_of(self, output: Path, /) -> str:
        """The format that a file's ending asks for, or Refused."""

    def render(self, result: Result, form: str, /) -> Iterator[str]:
        """Every work knows the forms "text" and "json"."""


def carry_out(
    work: Work[Result], settings: Settings, dry_run: bool, deliver: Callable[[Result], None] | None = None
) -> Result | Forecast:
    """The job's folder goes only after the output file is synced and `deliver` has returned."""
    if settings.output:
        work.form_of(settings.output)
        check_output(settings.output)
    demand = work.demand(settings)
    if demand.sweeps or settings.part:
        _check_writable(settings.scratch, "the scratch folder", nearest_existing)
    folder = JobFolder.of(settings.scratch, work.title, work.identity)
    with explaining_os_errors():
        budget = make_budget(demand, settings, folder, dry_run=dry_run)
        if dry_run:
            return budget.forecast
        if budget.forecast.problem:
            raise Refused(budget.forecast.problem)
        sweeps = sum(work.demand(replace(settings, part=None)).sweeps.values())
        journal = Journal(folder, {"identity": work.identity, "sweeps": sweeps}, settings.part)
        job = Job(journal, settings, budget)
        try:
            job.start()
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


def form_by_ending(output: Path, *endings: str) -> str:
    if (ending := output.suffix.lower()) not in endings:
        raise Refused(f"cannot tell the format of {output}: let it end in one of {', '.join(endings)}")
    return "text" if ending == ".txt" else ending[1:]


def json_document(fields: dict[str, Any]) -> str:
    return json.dumps({"format": 1, **fields}, indent=1) + "\n"


def check_output(output: Path, source: str | os.PathLike[str] | None = None) -> None:
    _check_writable(output, "the output file", lambda path: path.resolve().parent)
    if output.exists() and not (output.is_file() and os.access(output, os.W_OK)):
        raise Refused(f"cannot write the output file {output}: it is read-only, or not a file")
    if source is not None and output.resolve() == Path(source).resolve():
        raise Refused(f"the output would overwrite the input, {source}")


def write_output(output: Path, text: Iterator[str]) -> None:
    try:
        with replacing(output.resolve()) as file:
            file.writelines(piece.encode() for piece in text)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(output)) from error
    log.info(f"wrote {output}")


@contextmanager
def explaining_os_errors() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = f"{error.strerror or error}" + (f" ({error.filename})" if error.filename else "")
        if error.errno in _DISK_FULL:
            raise Stopped(f"stopped because a disk or quota is full: {cause}; make room first") from error
        raise Failed(f"input or output failed: {cause}") from error


def _check_writable(path: Path, role: str, folder_of: Callable[[Path], Path]) -> None:
    """Try it: permission bits know nothing of read-only mounts, root or file servers."""
    try:
        if len(os.fsencode(path.name)) > 230:  # a draft's name is longer still
            raise OSError(errno.ENAMETOOLONG, os.strerror(errno.ENAMETOOLONG))
        tempfile.TemporaryFile(dir=folder_of(path)).close()
    except OSError as error:
        raise Refused(f"cannot write {role} {path}: {error.strerror}") from error
    except (RuntimeError, ValueError) as error:  # a loop of links, a null byte
        raise Refused(f"cannot write {role} {path}: {error}") from error
