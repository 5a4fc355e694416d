"""A truer forecast for a strip that has no formula, from its plans and the pager itself. It takes seconds."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import NamedTuple

from ooc.arrays import Array
from ooc.machine import resident_memory
from ooc.plan.layout import LANES, PAGE_VECTORS, Shards, shard_cuts
from ooc.plan.leg import Plan, build_plans
from ooc.store.runs import RunFile, size_on_disk
from ooc.store.sweep_folder import SweepFolder
from ooc.sweep.paging.pager import Pager
from ooc.sweep.paging.pool import Pool
from ooc.sweep.planner import estimate
from ooc.sweep.planner.forecast import Arrangement, Limits, SweepForecast, revised
from ooc.sweep.planner.guard import Guard, TooLarge
from ooc.sweep.planner.sizes import from_plans
from ooc.sweep.shape import Shape
from ooc.watch import poll, watching

# A rehearsal with more of either would take too long.
MOST_STATES = 3_000_000
MOST_SHARDS = 500
WARMING_LEGS = 2  # they start from an empty pool
COUNTED_LEGS = 2


class Rehearsal(NamedTuple):
    """What the pager does with the disk in a sweep without checkpoints."""

    spilled_vectors: float  # written in the average leg
    peak_disk_bytes: int


def sharpened(planned: SweepForecast, shape: Shape, limits: Limits) -> SweepForecast:
    """Forecast again from real plans. Those that are too large to build are estimated with no margin."""
    is_rough = planned.estimated or (planned.costs.moving.seconds and not shape.strip.counts(LANES))
    if not (is_rough and planned.fits):
        return planned
    build = shape.build(LANES)
    ceiling = limits.memory - limits.reserved
    with suppress(TooLarge), watching(Guard(ceiling)):
        size = estimate.sizes(shape.strip, shape.rows, build, ceiling, with_margin=False)
        if size.states > MOST_STATES or resident_memory() + size.building_bytes > ceiling:
            return revised(planned, shape, limits, size)
        plans = build_plans(shape.strip, shape.rows, build)
        size = from_plans(plans)
        again = revised(planned, shape, limits, size)
        if again.costs.moving.seconds and again.shards <= MOST_SHARDS:
            rehearsal = rehearse(plans, again.arrangement, build.planes, all_to_disk=bool(limits.shards))
            return revised(planned, shape, limits, size, rehearsal.spilled_vectors)
        return again
    return planned


def rehearse(
    plans: tuple[Plan, Plan], chosen: Arrangement, planes: int, *, all_to_disk: bool = False
) -> Rehearsal:
    """Run the pager through a few legs, without weights or files."""
    files = _NoFiles(page_bytes=8 * LANES * planes * PAGE_VECTORS)
    cuts = [shard_cuts(plan, chosen.shard_vectors, chosen.least_shards) for plan in plans]
    pool = Pool(chosen.frames, chosen.spare_frames, planes=0)
    pager = Pager(pool, files, chosen.bands, all_to_disk=all_to_disk)
    for leg in range(WARMING_LEGS + COUNTED_LEGS):
        if leg == WARMING_LEGS:
            files.pages_written = 0
        own = leg % 2
        other = 1 - own
        pager.forget(leg - 2)
        pager.begin_leg(leg, Shards(plans[own], plans[other], cuts[own]).layout, cuts[other])
        for shard in range(len(cuts[own]) - 1):
            poll()
            pager.prepare(shard, going_on=True)
            pager.read_ahead()
            pager.finish(shard)
    return Rehearsal(files.pages_written * PAGE_VECTORS / COUNTED_LEGS, files.peak_bytes)


class _NoFiles(SweepFolder):
    """A sweep's folder that only counts what would be in it."""

    def __init__(self, page_bytes: int) -> None:
        self.page_bytes = page_bytes
        self.runs = {}
        self.pages_written = 0
        self.peak_bytes = 0
        self._bytes = 0
        self._numbers = count()

    def write(
        self, leg: int, numbers: Array, pages: Callable[[], Sequence[memoryview]]
    ) -> tuple[int, Future[None]]:
        number = next(self._numbers)
        size = size_on_disk(len(numbers), self.page_bytes)
        self.runs[number] = RunFile(Path(), leg, numbers, file_bytes=size)
        self.pages_written += len(numbers)
        self._bytes += size
        self.peak_bytes = max(self.peak_bytes, self._bytes)
        return number, _done()

    def read(
        self, numbers: list[int], places: list[int], pages: Callable[[], list[memoryview]]
    ) -> Future[None]:
        return _done()

    def discard(self, in_use: set[int]) -> None:
        for number in self.runs.keys() - in_use:
            self._bytes -= self.runs.pop(number).file_bytes


def _done() -> Future[None]:
    transfer: Future[None] = Future()
    transfer.set_result(None)
    return transfer
