"""The scratch space of a sweep. docs/scratch-format.md explains its two allowances."""

import math
from typing import NamedTuple

from ooc.plan.layout import PAGE_VECTORS
from ooc.store.runs import BLOCK
from ooc.sweep.planner.memory import FEW_BANDS, PAGES_PER_RUN, Paged
from ooc.sweep.planner.sharding import Sharding
from ooc.sweep.planner.sizes import SQUARE_PEAK_LISTS

# In lists of the square plane, whose peak is SQUARE_PEAK_LISTS. `tools/memory_model.py disk` measures them.
ROLLING = 1.52  # what is alive, and a band that is read but not yet deleted
TWOFOLD = 2.5  # with a whole checkpoint beside that
REWRITTEN_CACHE = 0.8  # the share of the cached pages that rolling checkpoints write in a leg

# `tools/memory_model.py paging` holds these against the pager.
ALIVE_PER_SHARD = 0.85  # of its traffic
CRAMPED = 1.4  # a pool that has room for few batches must write records too

FILE_OVERHEAD = 4 * BLOCK  # HDF5's header, the index, and the gap before the pages
MANY_BANDS = 12
BANDS_PER_DOUBLING, SHARDS_FOR_FEW_BANDS = 2, 2**5.5  # more shards put more records into a band


class Allowances(NamedTuple):
    rolling: int
    twofold: int


def bands(shards: int) -> int:
    """A band stays on disk until all of it is read."""
    more = round(BANDS_PER_DOUBLING * math.log2(shards / SHARDS_FOR_FEW_BANDS))
    return min(FEW_BANDS + max(more, 0), MANY_BANDS)


def spilled_vectors(model: Paged, sharding: Sharding, *, keeps_none: bool) -> float:
    """Written in each leg: what is alive at its peak, less what the pool keeps."""
    if sharding.in_memory:
        return 0.0
    size, shard, pool = model.size, min(sharding.shard, model.traffic), sharding.frames * PAGE_VECTORS
    lists = size.list_vectors, size.list_vectors * size.smaller_list
    if keeps_none:  # the list, and the records that leave their shard
        return (sum(lists) + size.record_vectors * (1 - shard / model.traffic)) / 2
    beyond = sum(max(one + ALIVE_PER_SHARD * shard - pool, 0) for one in lists) / 2
    records = size.record_vectors / sum(lists) * 2
    return beyond * (1 + CRAMPED * records * size.batch_vectors / pool)


def allowances(model: Paged, sharding: Sharding, shards: int) -> Allowances:
    runs, lists = (
        model.most_shards(sharding.shard),
        model.list_bytes * model.size.peak_lists / SQUARE_PEAK_LISTS,
    )
    headers = 2 * bands(shards) * FILE_OVERHEAD  # of a file for each band of two legs
    padding = runs * (PAGES_PER_RUN * model.page_bytes + headers)
    # A shard's run may have to be on disk before its input can go.
    own_run = 0 if sharding.in_memory else model.traffic // shards // 2 * model.vector_bytes
    return Allowances(int(ROLLING * lists) + padding + own_run, int(TWOFOLD * lists) + padding)
