"""The size of a shard and of the pool, for a budget."""

import math
from bisect import bisect_left
from typing import NamedTuple

from ooc.plan.layout import PAGE_VECTORS
from ooc.sweep.planner.memory import MIB, Paged

# These are choices. Any others give the same results, inside the same budget.
STEP = 9 / 8  # from one size of shard that is tried to the next
SIZES_TRIED = 16  # for a list that stays in memory; shards smaller still would be slower than the disk
LEAST_SHARDS = 8  # in memory, since a checkpoint can only come between two shards
SMALL_SHARD = 2**19  # vectors; a smaller list is not cut at all
LARGE_SHARD = 2**23  # vectors; enough to keep the threads busy, with so many more for each:
LARGE_PER_THREAD = 2**21
DISK_PIECE = MIB  # each shard reads a piece of every run, and this much is enough for a disk
LEAST_DISK_SHARDS = 16
READ_AHEAD = 1 / 5  # of a shard


class Sharding(NamedTuple):
    """How a leg is cut into shards, and how many frames the pool has for them."""

    shard: int  # the most vectors that one reads and writes
    shards: int
    frames: int
    in_memory: bool


def least_memory(model: Paged) -> int:
    """Give the least memory, beside the base, in which any size of shard can run."""
    return min(model.peak(shard, model.least_frames(shard)) for shard in _sizes(model))


def most_frames(model: Paged, shard: int, budget: int) -> int:
    """Give the largest pool that fits in the budget beside the tables for shards of this size."""
    return bisect_left(range(2**31), True, key=lambda frames: model.peak(shard, frames) > budget) - 1


def choose(model: Paged, budget: int, *, through_disk: bool) -> Sharding:
    """Choose the shards and the pool for a budget beside the base, which is at least `least_memory`."""
    sizes = _sizes(model)
    ample = min(
        max(model.traffic // LEAST_SHARDS, SMALL_SHARD), LARGE_SHARD + LARGE_PER_THREAD * model.threads
    )
    small = [shard for shard in sizes if shard <= ample] or sizes[-1:]
    for shard in [] if through_disk else small[:SIZES_TRIED]:
        if model.peak(shard, frames := model.frames_to_fit(shard)) <= budget:
            return Sharding(
                shard, model.shards(shard), max(frames, model.least_frames(shard)), in_memory=True
            )

    # The largest shard that the disk needs and that leaves room to read ahead. The rest of the pool is cache.
    enough = model.traffic / max(LEAST_DISK_SHARDS, math.sqrt(model.list_bytes / DISK_PIECE))
    spare = {shard: most_frames(model, shard, budget) - model.least_frames(shard) for shard in sizes}
    roomy = (s for s in sizes if s <= enough and spare[s] >= int(s * READ_AHEAD) // PAGE_VECTORS)
    shard = next(roomy, None) or max(sizes, key=spare.__getitem__)
    least = model.least_frames(shard)
    wanted = 2 * least if through_disk else max(model.frames_to_fit(shard), least)
    return Sharding(shard, model.shards(shard), min(least + spare[shard], wanted), in_memory=False)


def _sizes(model: Paged) -> list[int]:
    """List the sizes of shard to try, from the largest down."""
    sizes = [model.smallest_shard]
    while sizes[0] < model.traffic + model.smallest_shard:
        sizes.insert(0, int(sizes[0] * STEP))
    return sizes
