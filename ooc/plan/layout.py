"""A leg cut into shards, and where each weight of its output then lies.

A shard is a range of batches in hash order, and writes one run. The run is sorted by key, which is the
position of the batch that will read it: first the records, for this leg, then the tiles, for the next. A
tile is the square of weights that one batch hands to one batch of the next leg. The runs of a leg follow
each other in one address space, which is cut into pages.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ooc._sweep import GEOMETRY
from ooc.arrays import Array, starts
from ooc.plan.leg import Plan

LANES, PAGE_VECTORS, BUNDLE_PLANES = GEOMETRY


class Layout:
    """The addresses of all records and tiles that one leg writes. Its length is its number of pages."""

    def __init__(self, plan: Plan, following: Plan, cuts: list[int]) -> None:
        """Shard s has the positions cuts[s] : cuts[s + 1]."""
        side = plan.resting
        routes = plan.routes
        batches = len(side)
        self.plan = plan
        self.cuts = cuts
        # The run that each batch writes to, and the address of each route's record.
        self.run: Array = (np.searchsorted(cuts, plan.position, side="right") - 1).astype(np.int32)
        self.record: Array = np.empty(len(routes.source), np.int64)
        # kernel/leg.h says how these two give the address of a tile.
        self.tile_start: Array = np.empty((len(cuts) - 1, len(following.resting)), np.int64)
        self.tile_rank: Array = np.empty((len(plan.active.fit), batches), np.int32)

        keys = plan.position[routes.target]
        by_run = np.lexsort((keys, self.run[routes.source]))
        route_cuts = starts(np.bincount(self.run[routes.source], minlength=len(cuts) - 1))
        tile_keys = batches + np.arange(len(following.resting))
        self._pages: list[tuple[Array, Array]] = []
        self._end = 0
        self.first_page: list[int] = []  # of each run
        self.first_tile_page: list[int] = []
        for run, (start, stop) in enumerate(pairwise(cuts)):
            self.first_page.append(self._end)
            sent = by_run[route_cuts[run] : route_cuts[run + 1]]
            self.record[sent] = self._place(routes.vectors[sent], keys[sent])

            self.first_tile_page.append(self._end)
            shard = plan.order[start:stop]
            vectors = plan.active.fit[:, side.family[shard]] * side.lanes
            self.tile_rank[:, shard] = np.cumsum(vectors, axis=1) - vectors
            lengths = vectors.sum(axis=1)[following.resting.kind[following.order]]
            self.tile_start[run, following.order] = self._place(lengths, tile_keys)
        self.first_page.append(self._end)
        # The first and the last key in each page. The next leg's positions count on from `batches`.
        self.first_key, self.last_key = map(np.concatenate, zip(*self._pages, strict=True))
        self._pages = []

    def __len__(self) -> int:
        return self._end

    def _place(self, lengths: Array, keys: Array) -> Array:
        """Lay pieces end to end on new pages, and give their addresses."""
        offsets = starts(lengths)
        base = self._end * PAGE_VECTORS
        first = np.arange(0, offsets[-1], PAGE_VECTORS)
        last = np.minimum(first + PAGE_VECTORS, offsets[-1]) - 1
        first_key, last_key = (keys[np.searchsorted(offsets, at, side="right") - 1] for at in (first, last))
        self._pages.append((first_key.astype(np.int32), last_key.astype(np.int32)))
        self._end += len(first)
        return np.asarray(base + offsets[:-1])


def traffic(plan: Plan) -> tuple[Array, Array]:
    """Count the vectors that the batch at each position reads, and those that it writes."""
    side = plan.resting
    routes = plan.routes
    active = plan.active
    loaded = side.fit @ np.bincount(active.family, minlength=side.fit.shape[1]) * side.lanes
    stored = np.bincount(active.kind, minlength=len(active.fit)) @ active.fit * side.lanes
    read = loaded[side.kind] + np.bincount(routes.target, routes.vectors, len(side))
    written = stored[side.family] + np.bincount(routes.source, routes.vectors, len(side))
    return read[plan.order].astype(np.int64), written[plan.order].astype(np.int64)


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


def shard_cuts(plan: Plan, vectors: int, at_least: int, finished: Sequence[int] = (0,)) -> list[int]:
    """Give the positions between a leg's shards, going on from the cuts that are `finished`.

    A shard reads and writes at most `vectors`, unless it is a single batch. A leg that has not begun gets
    `at_least` so many shards, if it has the batches for that.
    """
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
