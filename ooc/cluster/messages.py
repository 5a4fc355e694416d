"""What the coordinator and its workers say to each other."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from ooc.errors import Error
from ooc.jobs.settings import Settings
from ooc.jobs.task import Task, Values

FETCH_SECONDS = 5.0  # to wait for a finished reply; its worker may have frozen since


@dataclass(frozen=True)
class Assignment:
    """Asks a worker for the values of a task."""

    run: str  # names one run of a coordinator, and the topic that it listens to
    settings: Settings
    task: Task
    threads: int  # that dask gives the worker
    seconds_left: float | None  # until the job's time limit
    checkpointed: frozenset[str]  # the names of the unfinished tasks that may have a checkpoint somewhere


class Reply(NamedTuple):
    outcome: Values | Error | None  # None: the attempt was given up
    readings: dict[str, Any] | None = None


def _make_caller() -> Callable[..., Any]:
    """A local function travels by value, so it runs on a worker that has no ooc, and can say so."""

    def call(version: str, name: str, *arguments: Any) -> Any:
        import sys
        from importlib import import_module

        try:
            if (found := import_module("ooc").__version__) == version:
                return getattr(import_module("ooc.cluster.worker"), name)(*arguments)
            problem = f"has ooc {found}"
        except ImportError as error:
            problem = f"cannot import ooc ({error})"
        return f"it {problem}: install ooc {version} for {sys.executable} there"

    return call


call_on_worker = _make_caller()
"""Calls a function of `ooc.cluster.worker` by name. Text in return says why the worker cannot."""
