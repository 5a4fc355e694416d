"""The halves that can rest on one side, in batches of one kind."""

import numpy as np

from ooc.arrays import Array, in_rows
from ooc.lattice.moves import Halves


class Side:
    """The batches of one side, numbered by kind and then by hash.

    A column's number is batch * lanes + lane. The length of a side is its number of batches.
    """

    def __init__(self, halves: Halves, lanes: int) -> None:
        self.lanes = lanes
        self.fit = halves.fit
        counts = np.bincount(halves.kind, minlength=len(halves.fit))
        by_kind = np.split(np.arange(len(halves.kind), dtype=np.int32), np.cumsum(counts)[:-1])
        batches = [in_rows(numbers, lanes, -1) for numbers in by_kind]
        self.half: Array = np.concatenate(batches)  # in each lane of each batch; -1 for none
        self.column: Array = np.flatnonzero(self.half.ravel() >= 0).astype(np.int32)  # of each half
        self.kind: Array = np.repeat(np.arange(len(batches), dtype=np.int32), [len(b) for b in batches])
        self.family: Array = halves.family[self.kind].astype(np.int32)
        self.hash: Array = halves.hash[self.half[:, 0]]
        self.seed = self.by_column(halves.seed, padding=-1)
        self.top_sites = self.by_column(halves.top_sites, padding=0)
        self.batch_bits = len(self.kind).bit_length()

        # The kinds of a family share a program, but each loads its tiles by a variant of its own.
        self.variants: dict[int, list[int]] = {}  # the kinds with one, by family
        variant = np.full(len(counts), -1, np.int32)  # a kind with no tiles loads zeros by the first variant
        for family in sorted(set(self.family.tolist())):
            kinds = np.flatnonzero((halves.family == family) & (counts > 0))
            tiled = kinds[self.fit[kinds].any(axis=1)]
            self.variants[family] = (tiled if len(tiled) else kinds[:1]).tolist()
            variant[tiled] = 1 + np.arange(len(tiled))
        self.variant: Array = variant[self.kind]

    def __len__(self) -> int:
        return len(self.kind)

    def batches(self, family: int) -> slice:
        """Give the batches of one family."""
        return slice(*np.searchsorted(self.family, [family, family + 1]).tolist())

    def by_column(self, values: Array, padding: int) -> Array:
        """Spread a value for each half over the columns, and pad the empty lanes."""
        result = np.full(self.half.size, padding, values.dtype)
        result[self.column] = values
        return result
