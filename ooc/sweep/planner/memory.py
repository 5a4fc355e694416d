"""The memory of a process that sweeps, term by term, and the shards and the pool that fit in a budget.

    peak = base + the larger of (building the plans, plans + threads + page tables + pool)

All is in bytes, unless its name says otherwise. A term is either derived beside its name, or measured by
`tools/memory_model.py`, which prints it beside what it finds now.
"""

import math
from bisect import bisect_left
from typing import NamedTuple

from ooc.machine import resident_memory
from ooc.plan.layout import BUNDLE_PLANES, LANES, PAGE_VECTORS
from ooc.sweep.planner.sizes import Sizes

MIB = 2**20

# Measured.
INTERPRETER = 64 * MIB  # with all that a job imports; a floor, so that a forecast holds for the next process
HEADROOM = 16 * MIB  # h5py, the threads that move pages, and what the heap does not give back
JITTER = 4 * MIB  # between two starts of one job
SMALLEST_PLANS = MIB  # the part of the plans that does not shrink with the width
SMALLEST_BUILDING = 4 * MIB  # the same for building them
THREAD = MIB // 4  # its stack and its heap
UNUSED_PER_SHARD = 1 / 3  # of the busiest batch: a shard ends when the next batch would not fit
OWN_RUN_SHARE = 0.6  # of a shard's traffic is what it writes, at most

# Derived.
WORD = 8
TILE_START = 8  # for each shard and batch
TILE_RANK = 2 * 4  # for each kind and batch, in the two legs that are alive
BATCH_TABLES = 80  # ten words for each batch: its run, traffic, place in a shard and so on
PAGE_TABLES = 2 * 8 + 4 + 7 * 4  # a page's keys, twice while they are laid out; its frame; the pager's fields
PAGE_VIEW = 400  # two memoryviews for each page of the band that is being written
PAGES_PER_RUN = 4  # not full: the ends of its records and of its tiles, in two legs
SHARED_PAGES = 2  # of each run, that a shard shares with the shards before and after it
FEW_BANDS = 6  # a leg's input is written and deleted in this many parts, or more

# The sizes of shards are choices. Any others give the same results, inside the same budget.
SIZE_STEP = 9 / 8  # from one size of shard that is tried to the next
SIZES_TRIED = 16  # for a list that stays in memory; shards smaller still would be slower than the disk
LEAST_SHARDS = 8  # in memory, since a checkpoint can only come between two shards
SMALL_SHARD = 2**19  # vectors; a smaller list is not cut at all
LARGE_SHARD = 2**23  # vectors; enough to keep the threads busy
LARGE_PER_THREAD = 2**21  # vectors that each thread adds to that
DISK_PIECE = MIB  # each shard reads a piece of every run, and this much is enough for a disk
LEAST_DISK_SHARDS = 16
READ_AHEAD = 1 / 5  # of a shard


def base(reserved: int) -> int:
    """Give the memory that the process holds beside the engine."""
    return max(INTERPRETER, resident_memory() + JITTER) + HEADROOM + reserved


def building(size: Sizes) -> int:
    """Give the peak, beside the base, while the plans are built."""
    return size.building_bytes + SMALLEST_PLANS + SMALLEST_BUILDING


def bundled(size: Sizes, threads: int, legs: int) -> int:
    """Give the peak of bundles beside the base. Each thread has two lists, records, slots and totals."""
    vectors = (
        2 * size.list_vectors + size.record_vectors + PAGES_PER_RUN * PAGE_VECTORS + size.slots + 3 * legs
    )
    each = WORD * LANES * BUNDLE_PLANES * vectors + 4 * THREAD  # and four sets of tables
    return max(building(size), size.plan_bytes + SMALLEST_PLANS + threads * each)


class Paged:
    """A sweep through the pool, as a function of `shard`: the most vectors that a shard reads and writes."""

    def __init__(self, size: Sizes, planes: int, threads: int, least_shards: int | None) -> None:
        self.size = size
        self.threads = threads
        self._least_shards = least_shards or 0
        self.vector_bytes = WORD * LANES * planes
        self.page_bytes = PAGE_VECTORS * self.vector_bytes
        self.list_bytes = size.list_vectors * self.vector_bytes
        self.traffic = max(2 * (size.list_vectors + size.record_vectors), 1)  # vectors that a leg moves
        self.smallest_shard = max(size.batch_vectors, PAGE_VECTORS)

    def shards(self, shard: int) -> int:
        """Count the shards of a leg, if each is filled to the brim."""
        return max(-(-self.traffic // shard), min(self._least_shards, self.size.batches))

    def most_shards(self, shard: int) -> int:
        """Count the shards of a leg, allowing for the room that each leaves unused."""
        filled = shard - int(self.smallest_shard * UNUSED_PER_SHARD)
        # Cutting until there are enough shards may give twice as many.
        return min(max(-(-self.traffic // filled), 2 * self._least_shards), self.size.batches)

    def least_frames(self, shard: int) -> int:
        """Count the frames for one shard's own pages, and those that it shares with others."""
        return (
            min(shard, self.traffic) // PAGE_VECTORS + SHARED_PAGES * self.most_shards(shard) + PAGES_PER_RUN
        )

    def frames_to_fit(self, shard: int) -> int:
        """Count the frames with which nothing goes to disk: for the list, waiting records and a new run."""
        doublings = math.log2(max(self.traffic / shard, 1))
        lists = self.size.peak_lists + self.size.waiting_per_doubling * doublings
        alive = min(self.size.list_vectors * lists + shard * OWN_RUN_SHARE, self.traffic)
        return int(alive) // PAGE_VECTORS + (SHARED_PAGES + 1) * self.most_shards(shard) + PAGES_PER_RUN

    def tables(self, shard: int, frames: int) -> int:
        """Give the memory of the tables that say where each page and tile lies."""
        shards = self.most_shards(shard)
        size = self.size
        pages = self.traffic // PAGE_VECTORS + PAGES_PER_RUN * shards
        by_batch = (TILE_START * shards + TILE_RANK * size.kinds + BATCH_TABLES) * size.batches
        return by_batch + PAGE_TABLES * pages + PAGE_VIEW * frames // FEW_BANDS

    def peak(self, shard: int, frames: int) -> int:
        """Give the peak memory beside the base."""
        plans = self.size.plan_bytes + SMALLEST_PLANS
        threads = self.threads * (self.size.slots * self.vector_bytes + THREAD)
        return max(
            building(self.size), plans + threads + self.tables(shard, frames) + frames * self.page_bytes
        )


class Sharding(NamedTuple):
    """How a leg is cut into shards, and how many frames the pool has for them."""

    shard: int  # the most vectors that one reads and writes
    shards: int
    frames: int
    in_memory: bool


def least_memory(model: Paged) -> int:
    """Give the least memory, beside the base, in which any size of shard can run."""
    return min(model.peak(shard, model.least_frames(shard)) for shard in _shard_sizes(model))


def most_frames(model: Paged, shard: int, budget: int) -> int:
    """Give the largest pool that fits in the budget beside the tables for shards of this size."""
    return bisect_left(range(2**31), True, key=lambda frames: model.peak(shard, frames) > budget) - 1


def choose_sharding(model: Paged, budget: int, *, through_disk: bool) -> Sharding:
    """Choose the shards and the pool for a budget beside the base, which is at least `least_memory`."""
    in_memory = None if through_disk else _in_memory(model, budget)
    return in_memory or _through_disk(model, budget, keeps_none=through_disk)


def _in_memory(model: Paged, budget: int) -> Sharding | None:
    """Choose the largest useful shard with which the whole list stays in memory, if there is one."""
    sizes = _shard_sizes(model)
    busy = LARGE_SHARD + LARGE_PER_THREAD * model.threads
    ample = min(max(model.traffic // LEAST_SHARDS, SMALL_SHARD), busy)
    small = [shard for shard in sizes if shard <= ample] or sizes[-1:]
    for shard in small[:SIZES_TRIED]:
        frames = model.frames_to_fit(shard)
        if model.peak(shard, frames) <= budget:
            frames = max(frames, model.least_frames(shard))
            return Sharding(shard, model.shards(shard), frames, in_memory=True)
    return None


def _through_disk(model: Paged, budget: int, *, keeps_none: bool) -> Sharding:
    """Choose the largest shard that the disk needs and that leaves room to read ahead.

    The rest of the pool is a cache, unless the sweep `keeps_none` of its pages.
    """
    sizes = _shard_sizes(model)
    enough = model.traffic / max(LEAST_DISK_SHARDS, math.sqrt(model.list_bytes / DISK_PIECE))
    spare = {shard: most_frames(model, shard, budget) - model.least_frames(shard) for shard in sizes}
    roomy = (s for s in sizes if s <= enough and spare[s] >= int(s * READ_AHEAD) // PAGE_VECTORS)
    shard = next(roomy, None) or max(sizes, key=spare.__getitem__)
    least = model.least_frames(shard)
    wanted = 2 * least if keeps_none else max(model.frames_to_fit(shard), least)
    return Sharding(shard, model.shards(shard), min(least + spare[shard], wanted), in_memory=False)


def _shard_sizes(model: Paged) -> list[int]:
    """List the sizes of shard to try, from the largest down."""
    sizes = [model.smallest_shard]
    while sizes[0] < model.traffic + model.smallest_shard:
        sizes.insert(0, int(sizes[0] * SIZE_STEP))
    return sizes
