"""Measure the planner's terms again, and print each beside the value that it has in the code. Linux only.

python tools/memory_model.py [SECTION ...]
"""

import argparse
import json
import math
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
from measure import disk_speeds, measure

from ooc import machine
from ooc.formats.lattices.loading import load_model
from ooc.lattice.square import sizes as square
from ooc.plan.layout import LANES, shard_cuts, traffic
from ooc.plan.leg import build_plans
from ooc.sweep.arithmetic import DOUBLE_DOUBLE, MODULAR, REAL
from ooc.sweep.control import Control
from ooc.sweep.engine import Engine
from ooc.sweep.paging.rehearsal import rehearse
from ooc.sweep.planner import disk, estimate, memory, sizes, timing
from ooc.sweep.planner.forecast import NEVER, Limits, forecast, revised
from ooc.sweep.shape import Shape

WIDTHS = 18, 19, 20, 22
SHARDS = 8, 32, 128
ABOVE_LEAST = 0, 0.03, 0.1, 0.3, 0.6, 0.9
AMPLE = 16 << 30
OTHERS = [
    ("square", False, "cylinder", 19),
    ("triangular", False, "free", 19),
    ("square", True, "free", 14),
    ("kagome", True, "cylinder", 10),
    ("3.3.4.3.4", False, "helix", 6),
    ("4.6.12", False, "free", 6),
]


def show(name: str, in_code: float, found: list[float]) -> None:
    """Print a term's value in the code, and what was found for it."""
    print(f"{name:<58}{in_code:>10.3g}   found {'  '.join(f'{value:.3g}' for value in found)}", flush=True)


def shape_of(name: str, bond: bool, sides: str, width: int) -> Shape:
    """Make the shape of a square piece in double-doubles."""
    return Shape(width, width, DOUBLE_DOUBLE, load_model(name, bond, sides))


def in_new_process(function: Callable[..., Any], *arguments: object) -> Any:
    """Call a function in a fresh process, whose peak memory is then its own."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(function, arguments)


def built(shape: Shape) -> tuple[sizes.Sizes, int, float]:
    """Build the plans, and give their sizes, the memory that building took, and its seconds."""
    _ = shape.strip
    before = machine.resident_memory()
    began = time.process_time()
    plans = build_plans(shape.strip, shape.rows, shape.build(LANES))
    return sizes.from_plans(plans), machine.peak_memory() - before, time.process_time() - began


def square_terms(width: int) -> dict[tuple[str, float], float]:
    """Measure the square plane's ratios at one width, by their names and their values in the code."""
    shape = Shape(width, width, DOUBLE_DOUBLE)
    counts = shape.strip.counts(LANES)
    real, peak, _ = in_new_process(built, shape)
    plans = set(build_plans(shape.strip, width, shape.build(LANES, scaled=True)))
    code = sum(program.nbytes for plan in plans for program in plan.programs.values())
    tables = sum(plan.nbytes for plan in plans) - code
    halves = max(len(plan.resting.column) for plan in plans)
    building = (
        peak
        - memory.building(sizes.from_counts(counts, LANES))
        + sizes.BUILDING_PER_STATE * max(counts.states)
    )
    records = real.record_vectors / real.list_vectors - square.RECORDS_BASE
    terms = {
        ("RECORDS_PER_SITE", square.RECORDS_PER_SITE): records / width,
        ("BATCH_PER_SITE", square.BATCH_PER_SITE[25]): real.batch_vectors / halves / (width // 2),
        ("SLOTS_PER_HALF", square.SLOTS_PER_HALF): (real.slots - sizes.BLOCK_VALUES) / halves,
        ("CODE_PER_STATE", sizes.CODE_PER_STATE): code / sum(counts.states),
        ("TABLES_PER_HALF", sizes.TABLES_PER_HALF): tables / counts.halves,
        ("BUILDING_PER_STATE", sizes.BUILDING_PER_STATE): building / max(counts.states),
    }
    for plan, shards in ((plan, shards) for plan in plans for shards in SHARDS):
        read, written = traffic(plan)
        shard = max(int((read + written).sum()) // shards, real.batch_vectors)
        cuts = shard_cuts(plan, shard, 1)
        moved, own = (np.add.reduceat(vectors, cuts[:-1]) for vectors in (read + written, written))
        routes = plan.routes
        ends = np.array(cuts[1:]) - 1
        alive = read.sum() - routes.vectors.sum() + np.cumsum(written - read)[ends]
        sent, received = (
            np.bincount(end, routes.vectors, len(read)) for end in (routes.source, routes.target)
        )
        waiting = np.cumsum((sent - received)[plan.order])[ends]
        per_doubling = waiting.max() / real.list_vectors / math.log2(len(moved))
        for term, value in {
            ("UNUSED_PER_SHARD", memory.UNUSED_PER_SHARD): (shard - moved[:-1].mean()) / real.batch_vectors,
            ("OWN_RUN_SHARE, of the median shard", memory.OWN_RUN_SHARE): np.median(own) / shard,
            ("SQUARE_PEAK_LISTS", sizes.SQUARE_PEAK_LISTS): (alive - waiting).max() / real.list_vectors,
            ("SQUARE_WAITING_PER_DOUBLING", sizes.SQUARE_WAITING_PER_DOUBLING): per_doubling,
        }.items():
            terms[term] = max(terms.get(term, value), value)
    return terms


def section_square(folder: Path) -> None:
    """Hold the square plane's formulas against real plans."""
    print("The square plane at widths", *WIDTHS)
    found = [square_terms(width) for width in WIDTHS]
    for term in found[0]:
        show(*term, [one[term] for one in found])


def section_estimates(folder: Path) -> None:
    """Hold the estimates for other lattices against real plans."""
    print("Other lattices, as a multiple of the truth:", *(" ".join(map(str, one)) + ";" for one in OTHERS))
    shapes = [shape_of(*other) for other in OTHERS]
    guessed = [estimate.sizes(one.strip, one.rows, one.build(LANES), AMPLE) for one in shapes]
    real, peaks, _ = zip(*(in_new_process(built, shape) for shape in shapes), strict=True)
    for field in "list_vectors", "batch_vectors", "slots", "plan_bytes", "peak_lists":
        ratios = [getattr(a, field) / getattr(b, field) for a, b in zip(guessed, real, strict=True)]
        show(f"the estimate of {field}, by MARGIN and POWER", 1, ratios)
    show(
        "MOVE_BYTES, ROUTE_BYTES and VALUE_BYTES together",
        1,
        list(np.divide([*map(memory.building, real)], peaks)),
    )


def run(folder: Path, job: str) -> tuple[Any, Any]:
    """Run a job, and give its measurements and its dry run."""
    command = [sys.executable, "-m", "ooc", *job.split(), "--scratch", str(folder), "--json", "--quiet"]
    return measure(command, folder), json.loads(subprocess.check_output([*command, "--dry-run"]))


def section_process(folder: Path) -> None:
    """Measure the memory that a process holds beside its weights and plans."""
    idle = [
        run(folder, job)[0].output for job in ("probability 2 -p 0.5", "polynomial 2", "probability 2 -p 0.5")
    ]
    idle = [json.loads(output)["run"]["peak_memory_bytes"] / memory.MIB for output in idle]
    show("INTERPRETER, in MiB", memory.INTERPRETER / memory.MIB, idle)
    show("JITTER, in MiB", memory.JITTER / memory.MIB, [abs(idle[0] - idle[2])])
    spare = []
    for flags in (
        "--memory 150M",
        "--memory 150M --threads 16",
        "--shards 50",
        "--memory 200M --sides cylinder",
    ):
        measured, planned = run(folder, f"probability 18 --height 8 -p 0.59 {flags}")
        spare.append((planned["peak_memory_bytes"] - measured.peak_memory) / memory.MIB)
    show("MiB that HEADROOM, THREAD and the tables leave to spare", 0, spare)


def section_disk(folder: Path) -> None:
    """Measure both allowances. A tight --max-disk selects the smaller, and a sweep that needs more fails."""
    shape = Shape(20, 8, DOUBLE_DOUBLE)
    peaks = []
    limits = Limits(400 << 20, 2, checkpoint_every=1)
    list_bytes = 16 * LANES * shape.strip.counts(LANES).list_vectors
    for flags in (
        f"--memory 400M --max-disk {forecast(shape, limits).peak_disk_bytes // 2**20 + 32}M",
        "--memory 4G",
    ):
        peaks.append(run(folder, f"probability 20 --height 8 -p 0.59 --checkpoint-every 1s {flags}"))
    show("ROLLING, with a shard's own run", disk.ROLLING, [peaks[0][0].peak_disk / list_bytes])
    show("TWOFOLD", disk.TWOFOLD, [peaks[1][0].peak_disk / list_bytes])
    written = peaks[0][1]["bytes_written"] / peaks[0][0].written
    show("bytes written, by REWRITTEN_CACHE, as a multiple of the truth", 1, [written])


def section_paging(folder: Path) -> None:
    """Hold the forecasts of the bytes written and of the disk against a rehearsal of the pager."""
    print("Budgets of the least memory, and so many lists more:", *ABOVE_LEAST)
    for other in [("square", False, "free", width) for width in WIDTHS] + OTHERS[:3]:
        shape = shape_of(*other)
        ratios = []
        disks = []
        plans = build_plans(shape.strip, shape.rows, shape.build(LANES))
        size = sizes.from_plans(plans)
        start = forecast(shape, Limits(AMPLE, 2))
        least = revised(start, shape, Limits(1, 2), size).minimum_memory_bytes
        for share in ABOVE_LEAST:
            limits = Limits(least + int(share * 16 * LANES * size.list_vectors), 2, checkpoint_every=NEVER)
            planned = revised(start, shape, limits, size)
            rehearsal = rehearse(plans, planned.arrangement, shape.arithmetic.planes)
            true = revised(start, shape, limits, size, rehearsal.spilled_vectors)
            disks.append(rehearsal.peak_disk_bytes / max(planned.peak_disk_bytes, 1))
            # A sweep that fits in memory writes nothing, and is forecast to.
            ratios.append(max(planned.bytes_written, 1) / max(true.bytes_written, 1))
        show(f"ALIVE_PER_SHARD and CRAMPED, {' '.join(map(str, other))}", 1, ratios)
        show("  the peak disk without checkpoints, over its forecast", 1, disks)


def sweep_seconds(shape: Shape, limits: Limits, folder: Path, sweeps: int = 1) -> float:
    """Time the second of two sweeps, when the plans are built."""
    with Engine(shape, limits) as engine:
        for _ in range(2):
            began = time.perf_counter()
            if shape.arithmetic == MODULAR:
                engine.residues(2**60 - 93, range(sweeps), folder / str(began), Control())
            else:
                engine.probability(Fraction(3, 5), folder / str(began), Control())
    return time.perf_counter() - began


def section_rates(folder: Path) -> None:
    """Measure the times of the reference machine on this one."""
    one_thread = Limits(AMPLE, 1, lone=True)
    legs = 17 - 1.5
    steps = legs * timing.steps(sizes.from_counts(Shape(17, 17, MODULAR).strip.counts(LANES), LANES))
    for arithmetic in MODULAR, *REAL:
        seconds = sweep_seconds(Shape(17, 17, arithmetic), one_thread, folder)
        show(f"WEIGHT_STEP, {arithmetic.name}", timing.WEIGHT_STEP[arithmetic.doubles], [seconds / steps])
    seconds = sweep_seconds(Shape(17, 17, MODULAR), Limits(AMPLE, 1), folder, 4)
    show("BUNDLED_STEP", timing.BUNDLED_STEP, [seconds / 4 / steps])
    low, high = (sweep_seconds(Shape(2, m, MODULAR), Limits(AMPLE, 1), folder, 3200) / 100 for m in (2, 1002))
    show("BUNDLE", timing.BUNDLE, [low])
    batches = Shape(2, 2, MODULAR).strip.counts(1).batches
    show("BUNDLED_BATCH", timing.BUNDLED_BATCH, [(high - low) / 1000 / batches])
    seconds = sweep_seconds(Shape(1, 10**5, MODULAR), one_thread, folder)
    show("PLAIN_HEIGHT", timing.PLAIN_HEIGHT, [seconds / 10**5])
    seconds = sweep_seconds(Shape(4, 100, DOUBLE_DOUBLE), Limits(AMPLE, 1, shards=1), folder)
    show("SHARD, FILE and PIECE together", timing.SHARD + timing.FILE + timing.PIECE, [seconds / 100])
    show(
        "NARROW_LEG",
        timing.NARROW_LEG,
        [sweep_seconds(Shape(4, 1000, DOUBLE_DOUBLE), one_thread, folder) / 1000],
    )
    shape = Shape(20, 20, DOUBLE_DOUBLE)
    show("STATE", timing.STATE, [built(shape)[2] / sum(shape.strip.counts(LANES).states)])
    show("DISK_SPEED, written and read", timing.DISK_SPEED, list(disk_speeds(folder)))


SECTIONS = {
    "square": section_square,
    "estimates": section_estimates,
    "process": section_process,
    "disk": section_disk,
    "paging": section_paging,
    "rates": section_rates,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=", ".join(SECTIONS))
    names = parser.parse_args().sections or SECTIONS
    if unknown := set(names) - set(SECTIONS):
        parser.error(f"no section named {unknown.pop()}")
    os.environ["OOC_SIDEWAYS"] = "no"  # a few rows of a wide lattice stand for its square
    with tempfile.TemporaryDirectory(dir=".") as scratch:
        for name in names:
            SECTIONS[name](Path(scratch).resolve())
