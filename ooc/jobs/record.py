"""The run record of a result, carried over every resume."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self, TypeVar

from ooc.errors import Refused

Item = TypeVar("Item")


@dataclass(frozen=True)
class Run:
    """How a result was computed. Times, volumes and peaks cover every run and part of the job."""

    version: str
    kernel: str | None  # None if no sweep was needed
    arithmetic: str
    threads: int
    shards: int
    seconds: float
    resumed: bool
    peak_memory_bytes: int
    peak_disk_bytes: int
    bytes_written: int
    checks: tuple[str, ...]


@dataclass(frozen=True)
class Usage:
    """What one run has used so far, or several together."""

    seconds: float = 0.0
    bytes_written: int = 0
    peak_memory_bytes: int = 0
    peak_disk_bytes: int = 0
    shards: int = 0
    kernel: str | None = None

    @classmethod
    def total(cls, runs: Iterable[Self]) -> Self:
        """Add up the times and volumes of some runs, and take their highest peaks and the last kernel."""
        runs = [cls(), *runs]  # so that there is a maximum of no runs
        return cls(
            seconds=sum(run.seconds for run in runs),
            bytes_written=sum(run.bytes_written for run in runs),
            peak_memory_bytes=max(run.peak_memory_bytes for run in runs),
            peak_disk_bytes=max(run.peak_disk_bytes for run in runs),
            shards=max(run.shards for run in runs),
            kernel=next((run.kernel for run in reversed(runs) if run.kernel), None),
        )


def only(results: Sequence[Item]) -> Item:
    """Return the one result, or refuse if there are several or none."""
    if len(results) != 1:
        raise Refused(f"there are {len(results)} results, not one; pick from .results")
    return results[0]
