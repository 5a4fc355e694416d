"""The values of one family's program, each with the stage at which it is computed.

A value is one vector: a state's weight in each column of a batch. Stages go by block and then by layer, so
that the kernel takes a block through many steps while it is in the cache.
"""

from typing import NamedTuple

import numpy as np

from ooc.arrays import Array, starts
from ooc.arrays._numbered import numbered
from ooc.lattice.moves import Moves
from ooc.plan.instructions import STAGES, VARIANT_SHIFT
from ooc.plan.side import Side
from ooc.watch import poll

_SPARE_STAGES = 6  # after a block's last layer, for trees of sums


class Inputs(NamedTuple):
    """The tiles of all variants. Their rows are the first values, and stand in for layer 0."""

    tile: Array  # the argument that loads each
    guard: Array  # for each row: its variant,
    state: Array  # and its state in layer 0, or -1


def inputs(moves: Moves, kinds: list[int], resting: Side, active: Side) -> Inputs:
    """List the tiles that the columns of these kinds load. Each kind is one variant."""
    tiles = [np.empty(0, np.int64)]
    guards = [np.empty(0, np.int32)]
    states = [np.empty(0, np.int32)]
    for variant, kind in enumerate(kinds, 1):
        wakings = iter(moves.wakings[kind])
        for family in np.flatnonzero(resting.fit[kind]).tolist():
            poll()
            batches = active.batches(family)
            count = int(resting.fit[kind, family])
            real = active.half[batches].ravel() >= 0
            rows = np.full((count, len(real)), -1, np.int32)
            rows[:, real] = [next(wakings) for _ in range(count)]
            numbers = np.arange(count)[:, None] << active.batch_bits
            tiles.append((numbers | np.arange(batches.start, batches.stop)).ravel())
            guards.append(np.full(rows.size, variant << VARIANT_SHIFT, np.int32))
            states.append(rows.ravel())
    return Inputs(np.concatenate(tiles), np.concatenate(guards), np.concatenate(states))


class Values:
    """The values of a family's states, numbered layer by layer. Arrays give each one's block and stage."""

    def __init__(self, moves: Moves, family: int, loaded: Inputs) -> None:
        self.ranges = [layer.of(family) for layer in moves.layers]  # the family's states in each layer
        sizes = np.array([len(loaded.state), *(r.stop - r.start for r in self.ranges[1:])])
        self.first = starts(sizes)  # the first value of each layer
        self.shift = self.first[:-1] - [r.start for r in self.ranges]  # from a state to its value
        self.layer = np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)
        later = [layer.block[layer.of(family)] for layer in moves.layers[1:]]
        self.block = np.concatenate([np.append(moves.layers[0].block, np.uint16(0))[loaded.state], *later])

        # Neighbouring blocks are joined until they are large enough, and few enough to number their stages.
        self._stride = len(sizes) + _SPARE_STAGES
        least = max(moves.block_values, len(self.block) // (STAGES // self._stride - 2) + 1)
        highest = max(int(layer.block.max(initial=0)) for layer in moves.layers)
        filled = starts(np.bincount(self.block, minlength=highest + 1))[:-1] // least
        self._joined = numbered(filled.view(np.uint64))[1]
        self.stage = self.stage_of(self.block, self.layer)
        self.last_stage = int(self._joined[-1] + 1) * self._stride  # after all blocks

    def of(self, layer: int) -> Array:
        """Give the values of one layer."""
        return np.arange(self.first[layer], self.first[layer + 1], dtype=np.int32)

    def stage_of(self, block: Array, layer: Array) -> Array:
        """Give the stage at which a block is taken into a layer."""
        return np.asarray(self._joined.take(block) * self._stride + layer)
