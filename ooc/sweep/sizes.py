"""How large a width's list and plans are, without building the plans.

The list is counted exactly. The rest are upper bounds, fitted to the number of halves; a test holds
them against real plans.
"""

from dataclasses import dataclass

import numpy as np

from ooc.plan.program import BLOCK_VALUES
from ooc.plan.side import FIT, census, half_widths


@dataclass(frozen=True)
class Sizes:
    list_vectors: int
    record_vectors: int  # in one leg
    batch_vectors: int  # the most that one batch reads and writes
    batches: int  # of both sides
    slots: int
    plan_bytes: int
    building_bytes: int  # at the peak of plan building, the plans included
    states: int  # over all steps of the plans


def list_size(width: int) -> int:
    """The weights in the list between two legs; the larger of the two lists for an odd width."""
    return 1 if width == 1 else _pairs(width, 1)


def sizes(width: int, columns: int) -> Sizes:
    """With `columns` in a batch."""
    halves = {half: int(census(half).sum()) for half in half_widths(width)}
    wide, vectors = max(halves), _pairs(width, columns) * columns
    states = [2 * half * count for half, count in halves.items()]
    plan_bytes = 31 * (1 + (columns == 1)) * sum(states) + 120 * sum(halves.values()) + 2**20
    return Sizes(
        list_vectors=vectors,
        record_vectors=vectors * (40 + 6 * width) // 100 + 64,
        batch_vectors=halves[wide] * min(halves) * (43 if width < 26 else 48) // 100 + 512,
        batches=sum(int(np.sum(-(-census(half) // columns))) for half in halves),
        slots=halves[wide] * 3 // 4 + BLOCK_VALUES,
        plan_bytes=plan_bytes,
        building_bytes=plan_bytes + 85 * max(states) + 2**22,
        states=sum(states),
    )


def _pairs(width: int, columns: int) -> int:
    """How many pairs of batches, one from each side, fit together."""
    narrow, wide = (-(-census(half) // columns) for half in half_widths(width))
    return int(max(narrow @ FIT @ wide, wide @ FIT @ narrow))
