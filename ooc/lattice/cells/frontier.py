"""A quick estimate of the number of states that a cell leads to, good for comparing cells of one lattice."""

import math

import numpy as np
from numpy.typing import NDArray

from ooc.lattice.cell import Cell

Integers = NDArray[np.int64]

_WIDTH = 6  # of the cylinder on which cells are compared


class Frontier:
    """The frontier parts what is swept from what is not. Each site on it about quadruples the states."""

    def __init__(self, cell: Cell, bond: bool) -> None:
        # Around each site: its bonds, or else itself and its neighbours. Each is (site, which, across, down).
        ends = [(index, a, b) for index, edge in enumerate(cell.edges) for a, b in (edge, edge[::-1])]
        if bond:
            around = [(a.site, index, -a.across, -a.down) for index, a, _ in ends]
        else:
            around = [(a.site, b.site, b.across - a.across, b.down - a.down) for _, a, b in ends]
            around += [(site, site, 0, 0) for site in range(cell.sites)]
        table = np.array(sorted(around))
        self._bond = bond
        self._which = table[:, 1]
        self._across = table[:, 2]
        self._down = table[:, 3]
        self._starts = np.searchsorted(table[:, 0], range(cell.sites))
        self._itself = np.flatnonzero((table[:, 0] == table[:, 1]) & ~table[:, 2:].any(axis=1))
        self._columns = np.arange(_WIDTH)[:, None]

    def cost(self, order: list[int], shifts: Integers) -> float:
        """Return log2 of the states summed over a row, with the sites or bonds so ordered and moved."""
        count = len(order)
        shifts = shifts[self._which]
        columns = (self._columns + (self._across - shifts[:, 0])) % _WIDTH
        steps = ((self._down - shifts[:, 1]) * _WIDTH + columns) * count + np.argsort(order)[self._which]
        first = np.minimum.reduceat(steps, self._starts, axis=1)
        last = np.maximum.reduceat(steps, self._starts, axis=1)
        if self._bond:
            sizes = _covering(first, last, _WIDTH * count).astype(float)
        else:
            # A state can be told by the sites just before the frontier or by those just after it.
            own = steps[:, self._itself]
            before = _covering(own, last, _WIDTH * count)
            after = _covering(first, own, _WIDTH * count)
            sizes = 0.75 * np.minimum(before, after) + 0.25 * np.maximum(before, after)
        largest = float(sizes.max())
        # Rounded, so that equal cells tie on every machine.
        return round(2 * largest + math.log2(np.exp2(2 * (sizes - largest)).sum()), 6)


def _covering(first: Integers, last: Integers, row: int) -> Integers:
    """Count the intervals [first, last) that cover each step of a row. They repeat in every row."""
    first_rows, starts = np.divmod(first.ravel(), row)
    last_rows, stops = np.divmod(last.ravel(), row)
    changes = np.bincount(starts, minlength=row) - np.bincount(stops, minlength=row)
    return np.asarray(changes.cumsum() + (last_rows - first_rows).sum())
