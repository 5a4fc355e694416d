"""What the coordinator and its workers say to each other."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from ooc.errors import Error
from ooc.jobs.settings import Settings
from ooc.jobs.task import Task, Values


@dataclass(frozen=True)
class Assignment:
    """An assignment asks a worker for the values of a task."""

    run: str  # names one run of a coordinator, and the topic that it listens to
    settings: Settings
    task: Task
    threads: int  # that dask gives the worker
    seconds_left: float | None  # until the job's time limit
    checkpointed: frozenset[str]  # the names of the unfinished tasks that may have a checkpoint somewhere


class Reply(NamedTuple):
    """A reply is a worker's answer to an assignment."""

    outcome: Values | Error | None  # None if the attempt was given up
    readings: dict[str, Any] | None = None  # plain data, since dask's events carry them too
