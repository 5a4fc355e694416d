"""A leg cut into shards that fit the pool."""

from itertools import pairwise

import numpy as np

from ooc.arrays import Array, starts
from ooc.plan.layout import Layout, traffic
from ooc.plan.leg import Plan


class Shards:
    """The shards of one leg: their batches, their sizes, and the layout of what they write."""

    def __init__(self, plan: Plan, following: Plan, cuts: list[int]) -> None:
        self.layout = Layout(plan, following, cuts)
        self.cuts = cuts
        moved = starts(np.add(*traffic(plan)))
        self.vectors: list[int] = np.diff(moved[cuts]).tolist()  # read and written by each shard
        self.done: list[float] = (moved[cuts] / max(moved[-1], 1)).tolist()  # of the leg, before each
        # Records go to fewer links. With most links first, a thread seldom waits for a sender.
        self.batches: list[Array] = [
            batches[np.argsort(-(plan.resting.family[batches] // 2), kind="stable")].astype(np.int32)
            for batches in (plan.order[start:stop] for start, stop in pairwise(cuts))
        ]

    def __len__(self) -> int:
        return len(self.batches)


def cut(plan: Plan, vectors: int, at_least: int, finished: list[int]) -> list[int]:
    """Go on from the `finished` cuts, with shards that move at most `vectors`, or are a single batch."""
    moved = starts(np.add(*traffic(plan)))
    batches = len(plan.resting)
    vectors = min(vectors, -(-int(moved[-1]) // at_least))
    while True:
        cuts = list(finished)
        while cuts[-1] < batches:
            end = int(np.searchsorted(moved, moved[cuts[-1]] + vectors, side="right")) - 1
            cuts.append(max(end, cuts[-1] + 1))
        if len(finished) > 1 or len(cuts) > min(at_least, batches):
            return cuts
        vectors = vectors * 7 // 8 - 1
