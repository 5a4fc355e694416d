"""Whether a whole job fits this machine. One answer serves both --dry-run and the run."""

import logging
import math
import shutil
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

from ooc import machine
from ooc.formats.output import check_writable
from ooc.jobs.saved_work import NOTE_INTERVAL
from ooc.jobs.settings import Settings
from ooc.machine import ulimit
from ooc.store import sweep_folder
from ooc.store.folder import JobFolder
from ooc.sweep.arithmetic import MODULAR
from ooc.sweep.planner import forecast as planner
from ooc.sweep.planner.forecast import NEVER, Limits
from ooc.sweep.planner.memory import base as least_base
from ooc.sweep.planner.speeds import PYTHON, Cost
from ooc.sweep.shape import Shape
from ooc.units import format_size

DEFAULT_SHARE = Fraction(4, 5)
_JOB_MEMORY = 6 << 20  # threads, ledger lines on their way to the disk, the progress bar
_JOB_THREADS = sweep_folder.THREADS + 2  # beside the kernel's; one leads the sweep, and one keeps the lock
_JOB_DISK = 64 << 10  # label, lock and the ledger's first lines
_LINE_BYTES = 230  # of a ledger line on disk, without its values
_LINE_MEMORY = 150  # of the same in memory, while resuming
_WORTH_A_MENTION = 0.95  # of the disk that a job needs with checkpoints
_START_JITTER = 1 << 20  # the process's own size varies a little, and the least memory must be enough

log = logging.getLogger("ooc")


@dataclass(frozen=True)
class Demand:
    """What a job needs: its sweeps, and beside them memory, ledger space and time of its own."""

    sweeps: Mapping[Shape, int]
    memory_bytes: int = 0
    ledger_bytes: int = 0  # of one copy
    seconds: float = 0.0
    lone: bool = False  # each modular sweep has a prime of its own, so they cannot run as a bundle


@dataclass(frozen=True)
class Forecast:
    """The answer of a dry run, for the whole job from its start (or for one part of it)."""

    fits: bool
    peak_memory_bytes: int
    minimum_memory_bytes: int
    peak_disk_bytes: int
    bytes_written: int
    seconds: float
    sweeps: int
    threads: int
    shards: int
    memory_budget_bytes: int
    problem: str | None  # why it does not fit
    estimated: bool = False  # the sizes were not counted, but extrapolated from narrower lattices


@dataclass(frozen=True)
class Budget:
    """A job's forecast, with the limits for its engines and the forecast of each shape of sweep."""

    forecast: Forecast
    limits: Limits
    sweeps: Mapping[Shape, planner.SweepForecast]
    allowance: machine.Allowance
    ledger_bytes: int
    resident: int = field(default_factory=machine.resident_memory)

    def limits_now(self) -> Limits:
        """Give the limits, less the reserve that the process has taken since. The engine counts that."""
        taken = max(machine.resident_memory() - self.resident, 0)
        return replace(self.limits, reserved=max(self.limits.reserved - taken, 0))


class _Room(NamedTuple):
    """The scratch space that a job may count on."""

    size: int
    origin: str  # a clause that says where the size comes from
    is_memory: bool  # the scratch folder is on tmpfs


def make_budget(
    demand: Demand,
    settings: Settings,
    folder: JobFolder,
    *,
    dry_run: bool = False,
    ceiling: machine.Allowance | None = None,
) -> Budget:
    """Plan the job's sweeps within its settings and this machine. The forecast names what does not fit.

    With `dry_run`, --memory is taken as given. `ceiling` is a limit on memory beside the machine's own.
    """
    threads = settings.threads or machine.available_cpus()
    if ulimit.limits():
        ulimit.reserve_sparingly()
        import_module("h5py")  # what a library reserves can be counted only once it is loaded
    allowance = min(filter(None, (machine.available_memory(threads + _JOB_THREADS), ceiling)))
    memory, origin = _memory_budget(settings.memory, allowance, dry_run)
    room = _room(settings, folder)
    limits = Limits(
        memory=memory,
        threads=threads,
        shards=settings.shards,
        checkpoint_every=settings.checkpoint_every,
        lone=demand.lone,
        hurried=settings.deadline is not None or settings.scheduler is not None,
        speeds=settings.speeds,
    )
    budget = _fitted(demand, limits, room, allowance)
    forecast = budget.forecast
    if not forecast.fits:
        problem = _memory_problem(budget, settings, room, origin)
    elif forecast.peak_disk_bytes > room.size:
        problem = (
            f"this job needs {format_size(forecast.peak_disk_bytes)} of scratch space, but {room.origin}"
        )
    else:
        return budget
    if limits.checkpoint_every != NEVER and (forecast.fits or room.is_memory):
        unsaved = _fitted(demand, replace(limits, checkpoint_every=NEVER), room, allowance)
        problem += _checkpoint_advice(forecast, unsaved.forecast, room)
    return replace(budget, forecast=replace(forecast, fits=False, problem=problem))


def planning_ceiling(settings: Settings) -> int | None:
    """Give the memory that the process may hold while it plans.

    There is none if the budget is too small for any job: then all that is left is to say what would do.
    """
    available = machine.available_memory(_JOB_THREADS)[0]
    if settings.scheduler is not None:  # then --memory is for the workers
        return available
    wish = settings.memory or DEFAULT_SHARE
    budget = min(wish, available) if isinstance(wish, int) else int(available * wish)
    return budget - _JOB_MEMORY if budget >= least_base(_JOB_MEMORY) else None


def _fitted(demand: Demand, limits: Limits, room: _Room, allowance: machine.Allowance) -> Budget:
    """Forecast the sweeps in what the job itself leaves of memory and disk.

    The ledger's lines and files on tmpfs take memory, and with less memory there may be more of them. So
    the forecast is repeated until it has reserved enough for both.
    """
    lines = 0
    file_bytes = 0
    while True:
        ledger = 2 * (demand.ledger_bytes + _LINE_BYTES * lines) + _JOB_DISK
        reserved = _JOB_MEMORY + demand.memory_bytes + _LINE_MEMORY * lines + file_bytes
        limits = replace(limits, reserved=reserved, max_disk=max(room.size - ledger, 1))
        sweeps = {shape: planner.forecast(shape, limits) for shape in demand.sweeps}
        forecast = whole_job(demand, limits, sweeps, ledger)
        needed_lines = _ledger_lines(demand, sweeps)
        needed_bytes = forecast.peak_disk_bytes if room.is_memory else 0
        if needed_lines <= lines and needed_bytes <= file_bytes:
            return Budget(forecast, limits, sweeps, allowance, ledger)
        lines = max(lines, needed_lines)
        file_bytes = max(file_bytes, needed_bytes)


def _room(settings: Settings, folder: JobFolder) -> _Room:
    """Find the job's scratch space. A dry run may ask about a larger disk than this one."""
    place = _nearest_existing(settings.scratch)
    free = free_space(settings.scratch, folder)
    wish = settings.max_disk
    if wish is None or (wish >= free and not settings.dry_run):
        return _Room(free, f"{place} has {format_size(free)}", machine.is_in_memory(place))
    return _Room(wish, f"--max-disk is {format_size(wish)}", wish <= free and machine.is_in_memory(place))


def free_space(scratch: Path, folder: JobFolder) -> int:
    """Give the free bytes of the scratch folder's disk. What the job's own folder holds counts as free."""
    return shutil.disk_usage(_nearest_existing(scratch)).free + folder.size()


def _memory_problem(budget: Budget, settings: Settings, room: _Room, origin: str) -> str:
    forecast = budget.forecast
    if any(sweep.uncounted for sweep in budget.sweeps.values()):
        return (
            f"this job needs more memory than it has: {origin}, and that is too little even to find out "
            "how much. With more memory, --dry-run can count further; or try a narrower lattice"
        )
    problem = f"this job needs --memory {format_size(forecast.minimum_memory_bytes)} or more, but {origin}"
    if forecast.estimated:
        problem += "; that is an estimate, meant to be on the safe side"
    if room.is_memory:
        files = format_size(forecast.peak_disk_bytes)
        problem += f"; {files} of that is for {settings.scratch}, which is in memory (tmpfs)"
    return problem + _ulimit_advice(forecast.minimum_memory_bytes, settings.memory, budget.limits.threads)


def _checkpoint_advice(saved: Forecast, unsaved: Forecast, room: _Room) -> str:
    """Give a clause on what the job would need without checkpoints, if that is much less."""
    disk = format_size(unsaved.peak_disk_bytes)
    if unsaved.fits and unsaved.peak_disk_bytes <= room.size:
        return (
            f"; with --checkpoint-every never it fits in {disk} of disk, "
            "but a kill then loses the sweep under way"
        )
    if unsaved.fits and unsaved.peak_disk_bytes < _WORTH_A_MENTION * saved.peak_disk_bytes:
        return f"; with --checkpoint-every never it still needs {disk}"
    return ""


def whole_job(
    demand: Demand, limits: Limits, sweeps: Mapping[Shape, planner.SweepForecast], ledger: int
) -> Forecast:
    """Add up the forecasts of the sweeps. Its `fits` is for the memory alone."""
    idle = machine.resident_memory() + limits.reserved
    each = sweeps.values()
    counted = [(sweeps[shape], count) for shape, count in demand.sweeps.items()]
    return Forecast(
        fits=all(sweep.fits for sweep in each) if sweeps else idle <= limits.memory,
        peak_memory_bytes=max((sweep.peak_memory_bytes for sweep in each), default=idle),
        minimum_memory_bytes=max((sweep.minimum_memory_bytes for sweep in each), default=idle)
        + _START_JITTER,
        peak_disk_bytes=ledger + max((sweep.peak_disk_bytes for sweep in each), default=0),
        bytes_written=ledger + sum(sweep.bytes_written * count for sweep, count in counted),
        seconds=limits.speeds.seconds(Cost(PYTHON, 1, demand.seconds))
        + sum(sweep.setup_seconds + sweep.seconds * count for sweep, count in counted),
        sweeps=sum(demand.sweeps.values()),
        threads=limits.threads,
        shards=max((sweep.shards for sweep in each), default=0),
        memory_budget_bytes=limits.memory,
        problem=None,
        estimated=any(sweep.estimated for sweep in each),
    )


def _ledger_lines(demand: Demand, sweeps: Mapping[Shape, planner.SweepForecast]) -> int:
    """Count a line for each task and a note of the usage with it, and more notes during a long sweep."""
    lines = 0
    for shape, count in demand.sweeps.items():
        tasks = -(-count // sweeps[shape].bundle) if shape.arithmetic == MODULAR else count
        lines += 2 * tasks + int(count * sweeps[shape].seconds / NOTE_INTERVAL)
    return lines


def check_scratch(scratch: Path) -> None:
    """Raise Refused unless a job could make its folder there."""
    check_writable(scratch, "the scratch folder", _nearest_existing)


def _nearest_existing(path: Path) -> Path:
    return next(place for place in (path, *path.parents) if place.is_symlink() or place.exists())


def _memory_budget(
    wish: int | Fraction | None, allowance: machine.Allowance, dry_run: bool
) -> tuple[int, str]:
    """Give the cap, and a clause that says where it comes from. A dry run may ask about a larger machine."""
    available, source = allowance
    if not isinstance(wish, int):
        share = wish or DEFAULT_SHARE
        memory = int(available * share)
        return memory, f"the budget is {format_size(memory)} ({float(share):.0%} of what {source} leaves)"
    if wish <= available or dry_run:
        return wish, f"the budget is {format_size(wish)}"
    origin = f"{source} leaves only {format_size(available)}"
    log.warning(f"--memory is {format_size(wish)}, but {origin}; keeping to that")
    return available, origin


def _ulimit_advice(least: int, wish: int | Fraction | None, threads: int) -> str:
    """Give a clause for each limit that is too low, with the setting that would leave a budget of `least`."""
    share = 1 if isinstance(wish, int) else wish or DEFAULT_SHARE
    growth = math.ceil(least / share) - machine.resident_memory()
    advice = ""
    for limit in ulimit.limits():
        if (lacking := growth - limit.unused(threads + _JOB_THREADS)) > 0:
            kibibytes = (limit.size + lacking + _START_JITTER) >> 10
            advice += f"; it needs {limit.name} {-(-kibibytes // 1000) * 1000} or more"
    return advice
