"""The options that all computing functions share."""

import os
import re
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Self, TypedDict

from ooc.errors import Refused
from ooc.jobs.progress import Progress
from ooc.sweep.planner.forecast import NEVER
from ooc.sweep.planner.speeds import REFERENCE, Speeds
from ooc.units import parse_count, parse_memory, parse_path, parse_size, parse_time, quote

if TYPE_CHECKING:
    from distributed import Client

DEFAULT_SCRATCH = "scratch"
MAX_THREADS = 1024
MAX_SHARDS = MAX_PARTS = 1_000_000


class Options(TypedDict, total=False):
    """Keyword arguments named after the flags. A size may be an int of bytes, a time a number of seconds."""

    memory: str | int | None
    threads: int | None
    scratch: str | os.PathLike[str] | None
    shards: int | None
    max_disk: str | int | None
    time_limit: str | float | None
    checkpoint_every: str | float | None
    output: str | os.PathLike[str] | None
    part: str | None
    scheduler: "str | os.PathLike[str] | Client | None"
    progress: Callable[[Progress], None] | None
    stop: threading.Event | None


@dataclass(frozen=True)
class Settings:
    """Options that have been checked. None leaves the choice to the machine that sweeps."""

    memory: int | Fraction | None  # bytes, or a share of what is available
    threads: int | None
    scratch: Path
    scratch_as_given: Path
    shards: int | None
    max_disk: int | None
    deadline: float | None  # by time.monotonic()
    checkpoint_every: float
    output: Path | None
    part: tuple[int, int] | None
    scheduler: "str | Client | None"
    progress: Callable[[Progress], None] | None
    stop: threading.Event | None
    speeds: Speeds = REFERENCE
    dry_run: bool = False  # then --max-disk may describe a larger disk than this machine has

    @classmethod
    def parse(cls, options: Options, started: float | None = None) -> Self:
        """Check the options of a call. The time limit runs from `started`, by default from now."""
        if unknown := options.keys() - Options.__annotations__.keys():
            raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
        memory = options.get("memory")
        threads = options.get("threads")
        scratch = options.get("scratch")
        shards = options.get("shards")
        max_disk = options.get("max_disk")
        limit = options.get("time_limit")
        interval = options.get("checkpoint_every")
        output = options.get("output")
        part = options.get("part")
        scheduler = options.get("scheduler")
        progress = options.get("progress")
        stop = options.get("stop")
        if not (callable(progress) or progress in (None, False)):
            raise Refused(f"progress must be a function that takes an ooc.Progress, not {quote(progress)}")
        if stop and not hasattr(stop, "is_set"):
            raise Refused(f"stop must be a threading.Event, not {quote(stop)}")
        return cls(
            memory=None if memory is None else parse_memory(memory),
            threads=None if threads is None else parse_count(threads, "--threads", MAX_THREADS),
            scratch=scratch_folder(scratch),
            scratch_as_given=Path(DEFAULT_SCRATCH if scratch is None else scratch),
            shards=None if shards is None else parse_count(shards, "--shards", MAX_SHARDS),
            max_disk=None if max_disk is None else parse_size(max_disk, "--max-disk"),
            deadline=None if limit is None else _deadline(limit, started or time.monotonic()),
            checkpoint_every=_parse_interval("5m" if interval is None else interval),
            output=None if output is None else parse_path(output).absolute(),
            part=None if part is None else _parse_part(part),
            scheduler=None if scheduler is None else _check_scheduler(scheduler),
            progress=progress,
            stop=stop,
        )

    def for_workers(self) -> Self:
        """Give the settings without all that has a meaning only in this process."""
        plain = replace(self, deadline=None, output=None, part=None, scheduler=None, progress=None, stop=None)
        return replace(plain, speeds=REFERENCE)

    def share(self, offset: int = 0) -> slice:
        """Select this run's share of a list of sweeps that has `offset` others before it in the job."""
        part, parts = self.part or (1, 1)
        return slice((part - 1 - offset) % parts, None, parts)


def scratch_folder(scratch: str | os.PathLike[str] | None) -> Path:
    """Give the absolute path of the scratch folder that an option names."""
    return parse_path(DEFAULT_SCRATCH if scratch is None else scratch).absolute()


def _deadline(limit: str | float, started: float) -> float:
    seconds = parse_time(limit, "--time-limit")
    if seconds == 0:
        raise Refused("--time-limit must be above 0; leave it out for no limit")
    return started + seconds - min(seconds / 10, 2.0)  # time to write the ledger and leave


def _parse_interval(interval: str | float) -> float:
    if interval == NEVER or str(interval).strip().lower() == "never":
        return NEVER
    try:
        return parse_time(interval, "--checkpoint-every")
    except Refused as error:
        raise Refused(f"{error}; it may also be 'never'") from None


def _parse_part(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"(\d{1,9})/(\d{1,9})", str(text).strip())
    if not match or not 1 <= int(match[1]) <= int(match[2]) <= MAX_PARTS:
        raise Refused(f"--part must be I/K with 1 <= I <= K <= {MAX_PARTS}, such as 2/8, not {quote(text)}")
    return int(match[1]), int(match[2])


def _check_scheduler(scheduler: object) -> "str | Client":
    """Give an address or the name of a scheduler file as text, or the caller's own client."""
    try:
        from distributed import Client
    except ImportError:
        raise Refused("--scheduler needs dask: pip install 'ooc-percolation[cluster]'") from None
    if isinstance(scheduler, Client):
        if scheduler.asynchronous or scheduler.status != "running":
            raise Refused("the dask client must be running, and not asynchronous")
        return scheduler
    if isinstance(scheduler, str | os.PathLike) and (text := os.fsdecode(scheduler).strip()):
        return text
    raise Refused(
        f"--scheduler must be an address such as tcp://host:8786, or a file, not {quote(scheduler)}"
    )
