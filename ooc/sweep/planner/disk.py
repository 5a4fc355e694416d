"""The scratch space of a sweep. docs/scratch-format.md explains its two allowances."""

import math
from typing import NamedTuple

from ooc.store.runs import BLOCK
from ooc.sweep.planner.memory import FEW_BANDS, PAGES_PER_RUN, Paged
from ooc.sweep.planner.sharding import Sharding
from ooc.sweep.planner.sizes import SQUARE_PEAK_LISTS

# In lists of the square plane, whose peak is SQUARE_PEAK_LISTS. `tools/memory_model.py disk` measures them.
ROLLING = 1.52  # what is alive, and a band that is read but not yet deleted
TWOFOLD = 2.5  # with a whole checkpoint beside that
REWRITTEN_CACHE = 0.8  # the share of the cached pages that rolling checkpoints write in a leg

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


def spilled_bytes(model: Paged, sharding: Sharding, cached: int) -> float:
    """Written in each leg: the list and the records that wait, less what the pool keeps."""
    size = model.size
    lists = size.peak_lists / SQUARE_PEAK_LISTS + size.waiting_per_doubling * model.doublings(sharding.shard)
    lists += min(
        model.smallest_shard / sharding.shard, 1.0
    )  # shards of a few batches keep hardly any records
    return 0.0 if sharding.in_memory else max(model.list_bytes * lists - cached, 0)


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
