"""How large a width's tables are, from its number of halves alone.

The list is counted exactly. The rest are upper bounds: tools/memory_model.py measures each of these ratios
on real plans, and a test holds the bounds against them.
"""

import numpy as np

from ooc.lattice.square.halves import FAMILIES, FIT, SEAMS, census, half_widths
from ooc.lattice.strip import Counts

RECORDS_BASE, RECORDS_PER_SITE = 0.40, 0.06  # a leg's records, in lists, grow with the sites of a row
RECORD_PADDING = 64  # vectors, since a record fills whole ones
BATCH_PER_SITE = {
    25: 0.43,
    30: 0.48,
}  # up to these widths: the busiest batch's vectors, for a half and a site
BATCH_PADDING = 512
SLOTS_PER_HALF = 0.75


def list_size(width: int) -> int:
    """The weights in the list between two legs; the larger of the two lists for an odd width."""
    return 1 if width == 1 else _pairs(width, 1)


def counts(width: int, lanes: int) -> Counts:
    halves = {half: int(census(half).sum()) for half in half_widths(width)}
    most, vectors = max(halves.values()), _pairs(width, lanes) * lanes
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
    """How many pairs of batches, one from each side, fit together; in the larger of two lists."""
    sides = [-(-census(half) // lanes) for half in half_widths(width)]
    return max(int(a @ FIT @ b.reshape(FAMILIES, SEAMS).sum(axis=1)) for a, b in (sides, sides[::-1]))
