"""The halves that can rest on one side of the seam, in batches of one kind."""

from functools import cache

import numpy as np

from ooc.plan import _lattice
from ooc.plan.arrays import Array, in_rows

KINDS = 54  # three seams, with and without the top, and up to 8 links in a half of 15 sites
APART, JOINED, CLOSED = range(3)  # kind % 3: what the seam site is to the active half
FIT = np.array([[_lattice.fit(column, row) for row in range(KINDS)] for column in range(KINDS)])


def half_widths(width: int) -> tuple[int, int]:
    """The widths of the resting half in the even legs, and in the odd ones."""
    return width // 2, width - width // 2


@cache
def census(width: int) -> Array:
    """How many halves there are of each kind."""
    return np.bincount(_lattice.kinds(_lattice.halves(width)), minlength=KINDS)


class Side:
    """Batches are numbered by kind, then signature hash. Column number = batch * lanes + lane."""

    def __init__(self, width: int, lanes: int) -> None:
        halves = _lattice.halves(width)
        kinds = _lattice.kinds(halves)
        order = np.lexsort((halves, _lattice.signature_hash(halves, width), kinds))
        halves, kinds = halves[order], kinds[order]
        batches = [in_rows(halves[kinds == kind], lanes, _lattice.NO_HALF) for kind in range(KINDS)]
        self.width, self.lanes = width, lanes
        self.halves: Array = np.concatenate(batches)
        self.kind: Array = np.repeat(np.arange(KINDS, dtype=np.int32), [len(b) for b in batches])
        self.family: Array = self.kind // 3
        self._by_code = np.argsort(self.halves, axis=None)[: len(halves)]
        self._codes = self.halves.ravel()[self._by_code]

    def __len__(self) -> int:
        return len(self.kind)

    def column_of(self, halves: Array) -> Array:
        found = np.searchsorted(self._codes, halves)
        if not np.array_equal(self._codes.take(found, mode="clip"), halves):
            raise AssertionError("the lattice's rules lead to a half that they do not list")
        return self._by_code[found]
