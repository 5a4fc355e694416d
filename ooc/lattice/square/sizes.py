"""How large a width's tables are, from its number of halves alone.

The list is counted exactly. The rest are upper bounds: tools/memory_model.py measures each of these ratios
on real plans, and a test holds the bounds against them.
"""

import numpy as np

from ooc.lattice.square.tables import FAMILIES, FIT, SEAMS, census, half_widths
from ooc.lattice.strip import Counts

RECORDS_BASE = 0.40  # a leg's records, in lists
RECORDS_PER_SITE = 0.06  # and what each site of a row adds to them
RECORD_PADDING = 64  # vectors, since a record fills whole ones
# Up to each of these widths: the busiest batch's vectors, for a half and a site.
BATCH_PER_SITE = {25: 0.43, 30: 0.48}
BATCH_PADDING = 512
SLOTS_PER_HALF = 0.75


def list_size(width: int) -> int:
    """Count the weights in the list between two legs. An odd width has two lists, and gives the larger."""
    return 1 if width == 1 else _pairs(width, 1)


def counts(width: int, lanes: int) -> Counts:
    """Give the sizes of a width's tables, for batches of so many columns."""
    halves = {half: int(census(half).sum()) for half in half_widths(width)}
    most = max(halves.values())
    vectors = _pairs(width, lanes) * lanes
    per_site = next(ratio for widest, ratio in BATCH_PER_SITE.items() if width <= widest)
    return Counts(
        weights=list_size(width),
        list_vectors=vectors,
        record_vectors=int(vectors * (RECORDS_BASE + RECORDS_PER_SITE * width)) + RECORD_PADDING,
        batch_vectors=int(most * min(halves) * per_site) + BATCH_PADDING,
        work_vectors=vectors * width,
        batches=sum(int(np.sum(-(-census(half) // lanes))) for half in halves),
        kinds=len(FIT),
        slots=int(most * SLOTS_PER_HALF),
        halves=sum(halves.values()),
        states=tuple(2 * half * count for half, count in halves.items()),
    )


def _pairs(width: int, lanes: int) -> int:
    """Count the pairs of batches, one from each side, that fit together in the larger of the two lists."""
    sides = [-(-census(half) // lanes) for half in half_widths(width)]
    return max(int(a @ FIT @ b.reshape(FAMILIES, SEAMS).sum(axis=1)) for a, b in (sides, sides[::-1]))
