"""Looks, among the cells of one lattice, for some that are cheap to sweep on a cylinder.

The cells differ in which copy of each site or bond belongs to them, in the order of those, in whole across
vectors added to the down vector, and by a reflection. None of that changes p_pol(n) of the endless cylinder.
It does change a lattice of finite height, and the twist of a helix.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice, product
from random import Random

import numpy as np
from numpy.typing import NDArray

from ooc.lattice.cell import Cell, End
from ooc.lattice.cells.checks import MAX_OFFSET, MAX_REACH
from ooc.lattice.cells.frontier import Frontier, Integers
from ooc.lattice.cells.layout import balanced_positions, natural_down

_CUTS = 8  # places tried for the top of the cell, and for its left side
_STARTS = 3  # of the local search, for the lattice and again for its mirror image
_MOVES = 100  # from each start, for each site or bond
_MOST_MOVES = 1500
_CANDIDATES = 8


@dataclass(frozen=True)
class _Choice:
    """A choice is a cell whose sites, or bonds, are moved by `shifts` and swept in `order`."""

    cell: Cell
    bond: bool
    frontier: Frontier
    order: list[int]
    shifts: Integers

    def cost(self) -> float:
        """Estimate the binary logarithm of the work of a sweep."""
        return self.frontier.cost(self.order, self.shifts)

    def result(self) -> Cell:
        """Return the cell with the moves and the order written into it."""
        shifts = self.shifts.tolist()
        if self.bond:
            edges = (_translated(self.cell.edges[index], *shifts[index]) for index in self.order)
            return Cell(self.cell.sites, tuple(edges))
        return rebuilt(self.cell, 0, shifts, self.order)


def promising_cells(cell: Cell, bond: bool) -> list[Cell]:
    """Return cells with the same p_pol(n), the most promising first. The given one is among them."""
    count = len(cell.edges) if bond else cell.sites
    given = _Choice(cell, bond, Frontier(cell, bond), list(range(count)), np.zeros((count, 2), np.int64))
    random = Random(0)
    moves = min(_MOVES * count, _MOST_MOVES)
    found = []
    for starts in [*_straight_cuts(cell, bond), given], _straight_cuts(mirrored(cell), bond):
        by_cost = {choice.cost(): choice for choice in starts}
        found += [_search(by_cost[cost], random, moves) for cost in sorted(by_cost)[:_STARTS]]
        found += by_cost.values()
    cells = (choice.result() for choice in sorted(found, key=_Choice.cost))
    return list(dict.fromkeys([*islice(filter(within_limits, cells), _CANDIDATES), cell]))


def mirrored(cell: Cell) -> Cell:
    """Return the cell with left and right exchanged."""
    edges = (tuple(End(site, -across, down) for site, across, down in edge) for edge in cell.edges)
    return Cell(cell.sites, tuple((one, other) for one, other in edges))


def _straight_cuts(cell: Cell, bond: bool) -> Iterator[_Choice]:
    """Yield the cells that straight lines cut from a drawing of the lattice, nearly upright."""
    exact = balanced_positions(cell)
    slant = natural_down(cell, exact)[0]
    for shear in sorted({math.floor(slant), round(slant) - 1, round(slant) + 1, math.ceil(slant)}):
        places = np.array([(x + shear * y, y) for x, y in exact], float)
        shifts = -np.floor(places).astype(np.int64)
        upright = rebuilt(cell, shear, shifts.tolist(), list(range(cell.sites)))
        places = places + shifts
        if bond:
            ends = np.array(upright.edges)
            places = (places[ends[:, :, 0]] + ends[:, :, 1:]).mean(axis=1)
        frontier = Frontier(upright, bond)
        for corner in product(*map(_gaps, places.T)):
            rows, inside = np.divmod(places - corner, 1)
            for keys in inside.T, inside.T[::-1]:
                yield _Choice(upright, bond, frontier, np.lexsort(keys).tolist(), -rows.astype(np.int64))


def _gaps(coordinates: NDArray[np.float64]) -> list[float]:
    """Return places for a cut, each just before a site or bond."""
    distinct = np.unique(np.rint(coordinates * 1e6) % 1e6) / 1e6 - 1e-5
    return list(distinct[:: math.ceil(len(distinct) / _CUTS)])


def _search(choice: _Choice, random: Random, moves: int) -> _Choice:
    """Improve a choice by random moves. Early on, slightly worse ones lead out of shallow minima."""
    best = choice
    lowest = cost = choice.cost()
    for left in range(moves, 0, -1):
        trial = _neighbour(choice, random)
        if (trial_cost := trial.cost()) <= cost + 0.3 * left / moves:
            choice = trial
            cost = trial_cost
            if cost < lowest:
                best = choice
                lowest = cost
    return best


def _neighbour(choice: _Choice, random: Random) -> _Choice:
    """Move a few sites or bonds that follow each other to another place in the order, or another cell."""

    def below(limit: int) -> int:
        return int(random.random() * limit)  # of all its methods, only this one is the same in every Python

    order = choice.order.copy()
    shifts = choice.shifts.copy()
    start = below(len(order))
    stop = start + 1 + below(2) * below(4)
    moved = order[start:stop]
    del order[start:stop]
    place = below(len(order) + 1)
    order[place:place] = moved
    if below(2):
        shifts[moved] += below(3) - 1, below(3) - 1
    return replace(choice, order=order, shifts=shifts)


def rebuilt(cell: Cell, shear: int, shifts: list[list[int]], order: list[int]) -> Cell:
    """Take `shear` across vectors from the down vector, and then move and renumber the sites."""
    edges = []
    for edge in cell.edges:
        a, b = (End(order.index(i), x + shear * y - shifts[i][0], y - shifts[i][1]) for i, x, y in edge)
        edges.append(_translated((a, b), -a.across, -a.down))
    return Cell(cell.sites, tuple(edges))


def _translated(edge: tuple[End, End], across: int, down: int) -> tuple[End, End]:
    return edge[0].moved(across, down), edge[1].moved(across, down)


def within_limits(cell: Cell) -> bool:
    """Say whether the edges are short and near enough for a cell that replaces the given one."""
    offsets = np.array(cell.edges)[:, :, 1:]
    return bool(abs(offsets).max() <= MAX_OFFSET and abs(offsets[:, 0] - offsets[:, 1]).max() <= MAX_REACH)
