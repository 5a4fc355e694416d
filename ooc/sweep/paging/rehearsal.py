"""A truer forecast for a strip that has no formula, from its plans and the pager itself. It takes seconds."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import suppress

from ooc.arrays import Array
from ooc.machine import resident_memory
from ooc.plan.layout import LANES, PAGE_VECTORS
from ooc.plan.leg import Plan, build_plans
from ooc.store.sweep_folder import SweepFolder
from ooc.sweep.paging.pager import Pager
from ooc.sweep.paging.pool import Pool
from ooc.sweep.paging.shards import Shards, cut
from ooc.sweep.planner import estimate
from ooc.sweep.planner.forecast import Limits, SweepForecast, revised
from ooc.sweep.planner.guard import Guard, TooLarge
from ooc.sweep.planner.sizes import from_plans
from ooc.sweep.shape import Shape

MOST_STATES, MOST_SHARDS = 3_000_000, 500  # more would take too long


def sharpened(planned: SweepForecast, shape: Shape, limits: Limits) -> SweepForecast:
    """Plans that are too large to build are estimated again, with no margin."""
    is_rough = planned.estimated or (planned.moving.seconds and not shape.strip.counts(LANES))
    if not (is_rough and planned.fits):
        return planned
    strip, build, ceiling = shape.strip, shape.build(LANES), limits.memory - limits.reserved
    with suppress(TooLarge):
        size = estimate.sizes(strip, shape.rows, build, ceiling, with_margin=False)
        if size.states > MOST_STATES or resident_memory() + size.building_bytes > ceiling:
            return revised(planned, shape, limits, size)
        plans = build_plans(strip, shape.rows, build, Guard(ceiling))
        again = revised(planned, shape, limits, size := from_plans(plans))
        if again.moving.seconds and again.shards <= MOST_SHARDS:
            spilled = spilled_vectors(plans, again, all_to_disk=bool(limits.shards))
            return revised(planned, shape, limits, size, spilled)
        return again
    return planned


def spilled_vectors(plans: tuple[Plan, Plan], planned: SweepForecast, *, all_to_disk: bool = False) -> float:
    """In the average leg, by the pager at work without weights or files."""
    files, cuts = _NoFiles(), [cut(plan, planned.shard_vectors, planned.least_shards, [0]) for plan in plans]
    pager = Pager(
        Pool(planned.frames, planned.spare_frames, 0), files, planned.bands, all_to_disk=all_to_disk
    )
    for leg in range(4):
        own, other = leg % 2, 1 - leg % 2
        files.pages *= leg != 2  # the first two start from an empty pool
        pager.forget(leg - 2)
        pager.begin_leg(leg, Shards(plans[own], plans[other], cuts[own]).layout, cuts[other])
        for shard in range(len(cuts[own]) - 1):
            pager.prepare(shard, going_on=True)
            pager.read_ahead()
            pager.finish(shard)
    return files.pages * PAGE_VECTORS / 2


class _NoFiles(SweepFolder):
    def __init__(self) -> None:
        self.runs, self.pages = {}, 0

    def write(
        self, leg: int, numbers: Array, pages: Callable[[], Sequence[memoryview]]
    ) -> tuple[int, Future[None]]:
        self.pages += len(numbers)
        return 0, _done()

    def read(
        self, numbers: list[int], places: list[int], pages: Callable[[], list[memoryview]]
    ) -> Future[None]:
        return _done()


def _done() -> Future[None]:
    transfer: Future[None] = Future()
    transfer.set_result(None)
    return transfer
