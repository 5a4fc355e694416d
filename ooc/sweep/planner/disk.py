"""The scratch space of a sweep, and the bytes that it writes. docs/scratch-format.md has the reasons."""

import math
from typing import NamedTuple

from ooc.plan.layout import PAGE_VECTORS
from ooc.store.runs import BLOCK
from ooc.sweep.planner.memory import FEW_BANDS, PAGES_PER_RUN, Paged, Sharding
from ooc.sweep.planner.sizes import SQUARE_PEAK_LISTS
from ooc.sweep.planner.timing import Duration, has_short_legs

# In lists of the square plane, whose peak is SQUARE_PEAK_LISTS. `tools/memory_model.py disk` measures them.
ROLLING = 1.52  # what is alive, and a band that is read but not yet deleted
TWOFOLD = 2.5  # with a whole checkpoint beside that
REWRITTEN_CACHE = 0.8  # the share of the cached pages that rolling checkpoints write in a leg

# `tools/memory_model.py paging` holds these against the pager.
ALIVE_PER_SHARD = 0.85  # of its traffic
CRAMPED = 1.4  # a pool that has room for few batches must write records too

FILE_OVERHEAD = 4 * BLOCK  # HDF5's header, the index, and the gap before the pages
MANY_BANDS = 12
SHARDS_FOR_FEW_BANDS = 2**5.5  # more shards put more records into a band
BANDS_PER_DOUBLING = 2


class Scratch(NamedTuple):
    """The bytes that a sweep may hold on disk at one time, and those that it writes in all."""

    allowance: int
    written: int


class Spill:
    """The part of a sweep that goes through the disk. With `keeps_none`, every page does."""

    def __init__(self, model: Paged, sharding: Sharding, *, keeps_none: bool) -> None:
        self._model = model
        self._sharding = sharding
        self._keeps_none = keeps_none
        # A band stays on disk until all of it is read.
        more = round(BANDS_PER_DOUBLING * math.log2(sharding.shards / SHARDS_FOR_FEW_BANDS))
        self.bands = min(FEW_BANDS + max(more, 0), MANY_BANDS)

    def vectors(self) -> float:
        """Predict the vectors written in each leg: what is alive at its peak, less what the pool keeps."""
        if self._sharding.in_memory:
            return 0.0
        size = self._model.size
        shard = min(self._sharding.shard, self._model.traffic)
        pool = self._sharding.frames * PAGE_VECTORS
        lists = size.list_vectors, size.list_vectors * size.smaller_list
        if self._keeps_none:  # the list, and the records that leave their shard
            return (sum(lists) + size.record_vectors * (1 - shard / self._model.traffic)) / 2
        beyond_pool = sum(max(one + ALIVE_PER_SHARD * shard - pool, 0) for one in lists) / 2
        records_per_list = size.record_vectors / sum(lists) * 2
        return beyond_pool * (1 + CRAMPED * records_per_list * size.batch_vectors / pool)

    def scratch(self, spilled_bytes: float, duration: Duration, every: float, room: int | None) -> Scratch:
        """Choose the allowance for a checkpoint `every` so many seconds, on a disk with so much `room`."""
        model = self._model
        in_memory = self._sharding.in_memory
        legs = duration.whole_legs
        if math.isinf(every) and not in_memory:
            return Scratch(self._without_checkpoints(), int(legs * spilled_bytes))

        # Keeping two checkpoints pays if that makes commits rare: each must flush the disk's own cache.
        is_rare = every < duration.reference_seconds and has_short_legs(duration.reference_leg, every)
        twofold = self._lists(TWOFOLD)
        if (in_memory or is_rare) and (room is None or room >= twofold):
            checkpoints = min(duration.seconds // every, legs) if every else legs
            unsaved = model.list_bytes if in_memory else min(self._cached(), model.list_bytes)
            return Scratch(twofold, int(legs * spilled_bytes + checkpoints * unsaved))

        # After the first checkpoint, the old one must go about as fast as the list is used up.
        unsaved = min(int(REWRITTEN_CACHE * self._cached()), model.list_bytes)
        after_first = max(1 - every / duration.seconds, 0)
        return Scratch(self._rolling(), int(legs * (spilled_bytes + after_first * unsaved)))

    def _rolling(self) -> int:
        """Give the space for all pages that are alive. A shard's run may be written before its input goes."""
        if self._sharding.in_memory:
            return self._lists(ROLLING)
        own_run = self._model.traffic // self._sharding.shards // 2
        return self._lists(ROLLING) + own_run * self._model.vector_bytes

    def _without_checkpoints(self) -> int:
        """Give the space for the pages that the pool has no room for.

        The pager writes only when the pool is full. The pages that are then both in memory and on disk have
        just been read, and ROLLING allows for those. `tools/memory_model.py paging` rehearses this.
        """
        pool = 0 if self._keeps_none else self._sharding.frames * self._model.page_bytes
        return max(self._rolling() - pool, self._lists(0))

    def _cached(self) -> int:
        """Give the bytes of the pool beside those that one shard needs."""
        if self._keeps_none:
            return 0
        frames = self._sharding.frames - self._model.least_frames(self._sharding.shard)
        return max(frames, 0) * self._model.page_bytes

    def _lists(self, count: float) -> int:
        """Give the bytes of so many lists, with the files' headers and the pages that are not full."""
        model = self._model
        headers = 2 * self.bands * FILE_OVERHEAD  # of a file for each band of two legs
        padding = model.most_shards(self._sharding.shard) * (PAGES_PER_RUN * model.page_bytes + headers)
        return int(count * model.list_bytes * model.size.peak_lists / SQUARE_PEAK_LISTS) + padding
