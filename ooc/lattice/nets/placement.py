"""The barycentric placement, in which each site lies at the mean of its neighbours.

It depends on the graph alone, so every symmetry of the graph moves it as an affine map
(Delgado-Friedrichs and O'Keeffe, Acta Cryst. A 59 (2003) 351).
"""

from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from flint import fmpq_mat
from numpy.typing import NDArray

from ooc.lattice.cell import Cell, End
from ooc.lattice.nets.bases import Vector
from ooc.lattice.nets.net import MAX_PRIMITIVE_SITES

_GRID = 1 << 44  # steps in a cell, for a placement that is not exact
_RESIDUAL = 1e-14  # relative to the first, at which conjugate gradients stop
_NOISE = 1e-7  # relative to the longest edge; components that differ by less count as equal


class Placement(NamedTuple):
    """The position of each site in whole steps, of which `scale` make a cell. Site 0 is at the origin."""

    points: tuple[Vector, ...]
    scale: int
    exact: bool

    def of(self, end: End) -> Vector:
        """Return the position of one end of an edge."""
        x, y = self.points[end.site]
        return x + end.across * self.scale, y + end.down * self.scale

    def has_collisions(self) -> bool:
        """Say whether two sites of the infinite lattice fall together."""
        return len({(x % self.scale, y % self.scale) for x, y in self.points}) < len(self.points)


@lru_cache(maxsize=16)
def placement(cell: Cell) -> Placement:
    """Place the sites of a connected cell: exactly if it could be primitive, and else in floating point."""
    if cell.sites <= MAX_PRIMITIVE_SITES:
        return _exact(cell)
    steps = _approximate(cell) * _GRID
    return Placement(tuple((round(x), round(y)) for x, y in steps.tolist()), _GRID, exact=False)


def edge_vectors(cell: Cell) -> list[Vector]:
    """Return the vector of each edge in the placement, from its first end to its second.

    Where the placement is not exact, components that differ only by rounding are made equal.
    """
    placed = placement(cell)
    ends = [(placed.of(one), placed.of(other)) for one, other in cell.edges]
    across = [stop[0] - start[0] for start, stop in ends]
    down = [stop[1] - start[1] for start, stop in ends]
    if not placed.exact:
        across = _without_noise(across)
        down = _without_noise(down)
    return list(zip(across, down, strict=True))


def _exact(cell: Cell) -> Placement:
    springs = fmpq_mat(cell.sites, cell.sites)
    pulls = fmpq_mat(cell.sites, 2)
    springs[0, 0] = 1  # ties site 0 to the origin
    for edge in cell.edges:
        for near, far in edge, edge[::-1]:
            springs[near.site, near.site] += 1
            springs[near.site, far.site] -= 1
            pulls[near.site, 0] += far.across - near.across
            pulls[near.site, 1] += far.down - near.down
    steps, scale = springs.solve(pulls).numer_denom()
    return Placement(tuple((int(x), int(y)) for x, y in steps.tolist()), int(scale), exact=True)


def _approximate(cell: Cell) -> NDArray[np.float64]:
    ends = np.array(cell.edges)
    near = np.concatenate([ends[:, 0], ends[:, 1]])
    far = np.concatenate([ends[:, 1], ends[:, 0]])
    columns = []
    for axis in 1, 2:
        pulls = np.bincount(near[:, 0], far[:, axis] - near[:, axis], cell.sites)
        columns.append(_conjugate_gradients(near[:, 0].copy(), far[:, 0].copy(), pulls.astype(float)))
    positions = np.stack(columns, axis=1)
    return np.asarray(positions - positions[0])


def _conjugate_gradients(
    near: NDArray[np.int64], far: NDArray[np.int64], pulls: NDArray[np.float64]
) -> NDArray[np.float64]:
    """Solve Laplace's equation on the graph that has an arc from each of `near` to each of `far`."""
    degrees = np.bincount(near)
    solution = np.zeros(len(pulls))
    residual = pulls.copy()
    direction = pulls.copy()
    square = np.square(residual).sum()
    goal = square * _RESIDUAL**2
    for _ in range(2 * len(pulls)):
        if square <= goal:
            break
        forces = degrees * direction - np.bincount(near, direction[far])
        stride = square / (direction * forces).sum()
        solution += stride * direction
        residual -= stride * forces
        residual -= residual.mean()  # rounding must not push the whole lattice along
        earlier = square
        square = np.square(residual).sum()
        direction = residual + square / earlier * direction
    return solution


def _without_noise(components: list[int]) -> list[int]:
    sizes = sorted({0, *map(abs, components)})
    gap = _NOISE * sizes[-1]
    cleaned = {0: 0}
    for smaller, size in pairwise(sizes):
        cleaned[size] = cleaned[smaller] if size - smaller <= gap else size
    return [cleaned[value] if value >= 0 else -cleaned[-value] for value in components]
