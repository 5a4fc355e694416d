"""What a dry run does beyond the forecast of a real one, for a truer time. It creates no file."""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cache
from pathlib import Path

from ooc import machine
from ooc.errors import Error
from ooc.jobs.budget import Budget, Demand, Forecast, whole_job
from ooc.sweep.arithmetic import DOUBLE_DOUBLE, MODULAR
from ooc.sweep.control import Control
from ooc.sweep.engine import Engine
from ooc.sweep.paging.rehearsal import sharpened
from ooc.sweep.planner import forecast as planner
from ooc.sweep.planner.speeds import BUNDLES, PYTHON, Cost, Speeds, Timing
from ooc.sweep.planner.timing import START
from ooc.sweep.shape import Shape

_NO_FOLDER = Path("/nonexistent")  # a short sweep in memory writes nothing
_PRIME = 2**60 - 93
_ROWS = 16
_ROOM = 1 << 30
_WIDTHS = {DOUBLE_DOUBLE.name: 15, MODULAR.name: 15, BUNDLES: 13}  # each needs under 20 MB


def with_trials(speeds: Speeds, threads: int | None) -> Speeds:
    """Time the kernel for a moment at each kind of work that no run has measured."""
    threads = min(threads or 2, machine.available_cpus(), 2)  # the trials are too small for more
    trials = [timing for kind in _WIDTHS if not speeds.knows(kind) for timing in _trial(kind, threads)]
    return Speeds((*speeds.timings, *(timing for timing in trials if not speeds.knows(timing.kind))))


def closer_look(demand: Demand, budget: Budget, used_seconds: float, planning_seconds: float) -> Forecast:
    """Sharpen the time and the bytes written. Memory and disk keep the margin of the real run's forecast."""
    # What this process had used is just its start, unless it is a program that did other work first.
    start = min(used_seconds, budget.limits.speeds.seconds(Cost(PYTHON, 1, START)))
    sweeps = {shape: sharpened(sweep, shape, budget.limits) for shape, sweep in budget.sweeps.items()}
    rough = budget.forecast
    sharp = whole_job(demand, budget.limits, sweeps, budget.ledger_bytes)
    return replace(
        rough,
        peak_memory_bytes=max(rough.peak_memory_bytes, sharp.peak_memory_bytes),
        peak_disk_bytes=max(rough.peak_disk_bytes, sharp.peak_disk_bytes),
        bytes_written=sharp.bytes_written,
        seconds=start + planning_seconds + sharp.seconds,
    )


@cache
def _trial(kind: str, threads: int) -> list[Timing]:
    """Time the second of two small sweeps, since the first also has to touch its memory."""
    shape = Shape(_WIDTHS[kind], _ROWS, DOUBLE_DOUBLE if kind == DOUBLE_DOUBLE.name else MODULAR)
    limits = planner.Limits(
        machine.resident_memory() + _ROOM, threads, checkpoint_every=planner.NEVER, lone=kind != BUNDLES
    )
    found: dict[str, Timing] = {}
    with suppress(Error, MemoryError, OSError), Engine(shape, limits) as engine:
        for _ in range(2):
            if shape.arithmetic == MODULAR:
                engine.residues(_PRIME, range(4 * threads if kind == BUNDLES else 1), _NO_FOLDER, Control())
            else:
                engine.probability(Fraction(3, 5), _NO_FOLDER, Control())
            found |= {timing.kind: timing for timing in engine.stopwatch.take(0)}
    return list(found.values())
