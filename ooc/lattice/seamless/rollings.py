"""All the ways to roll one lattice into a cylinder. Each gives another p_pol, but they have one limit."""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import count, product

from ooc.lattice.cell import Cell, End
from ooc.lattice.cells.checks import BadCell, check_connected
from ooc.lattice.cells.turning import turned, with_across
from ooc.lattice.model import Model
from ooc.lattice.nets.bases import Vector, adjugate, apply, determinant
from ooc.lattice.nets.net import Net
from ooc.lattice.nets.primitive import primitive_with_matrix
from ooc.lattice.nets.symmetry import point_group
from ooc.lattice.occupation import NEVER, Occupations
from ooc.lattice.seamless.cylinder import NoThreshold
from ooc.lattice.seamless.rolling import drawing_of


class Rollings:
    """The cylinders of a problem, each named by its vector in the primitive cell.

    Vectors that a symmetry takes into each other give the same cylinder, and one of them stands for all.
    Sites or edges with different probabilities are never taken to be alike.
    """

    def __init__(self, given: Model) -> None:
        self.given = given
        net, self._matrix = primitive_with_matrix(_with_classes(given))
        self.model = _model_of(net, given)
        self._group = point_group(net)
        self.cells_in_given = abs(determinant(self._matrix))

    def canonical(self, across: Vector) -> Vector:
        """Return the vector that stands for this one's cylinder."""
        images = [apply(matrix, across) for matrix in self._group]
        images += [(-x, -y) for x, y in images]
        return max(images, key=lambda image: (-abs(image[1]), image[1] >= 0, image[0]))

    def row(self, n: int) -> Vector:
        """Return the cylinder, or the helix, that is n of the given cells round."""
        return self.from_given((n, -1 if self.given.sides == "helix" else 0))

    def from_given(self, across: tuple[Fraction, Fraction] | Vector) -> Vector:
        """Return the cylinder round a vector that is counted in the given cells."""
        (a, b), (c, d) = self._matrix
        return self.canonical((int(a * across[0] + b * across[1]), int(c * across[0] + d * across[1])))

    def in_given(self, across: Vector) -> tuple[Fraction, Fraction]:
        """Count a vector in the given cells. That does not depend on which primitive cell was chosen."""
        x, y = apply(adjugate(self._matrix), across)
        return Fraction(x, determinant(self._matrix)), Fraction(y, determinant(self._matrix))

    def circumference(self, across: Vector) -> float:
        """Return the length of a vector, in a unit in which a primitive cell has the area 1."""
        return drawing_of(self.model.cell).circumference(across)

    def shortest_first(self) -> Iterator[Vector]:
        """Yield every cylinder once, by rising circumference."""
        # No vector with a component above `most` is as short as `most * spacing`.
        spacing = 1 / max(self.circumference((1, 0)), self.circumference((0, 1)))
        reached = 0.0
        for most in count(4, 4):
            box = product(range(-most, most + 1), range(most + 1))
            lengths = {vector: round(self.circumference(vector), 9) for vector in box}
            ring = {self.canonical(v) for v, length in lengths.items() if reached < length <= most * spacing}
            yield from sorted(ring, key=lambda vector: (round(self.circumference(vector), 9), vector))
            reached = most * spacing

    def best_direction(self) -> Vector:
        """Return the vector along which a sweep by whole rows of cells gains most with each width."""
        better = turned(self.model.cell)
        return better.across if better else (1, 0)

    def along(self, direction: Vector) -> Model:
        """Return the problem in a primitive cell with this across vector, which must have no divisor."""
        x, y = direction if direction[1] >= 0 else (-direction[0], -direction[1])
        return replace(self.model, cell=with_across(self.model.cell, x, y)) if y else self.model


def direction_of(across: Vector) -> tuple[Vector, int]:
    """Split a vector into the shortest one along it, and how many of those it is."""
    times = math.gcd(*across)
    return (across[0] // times, across[1] // times), times


def _with_classes(model: Model) -> Net:
    """Return the part of the lattice that can be occupied, with the probabilities as its classes."""
    if model.occupations is None:
        return Net(model.cell)
    sites, edges = model.occupations
    kept = [
        index
        for index, (one, other) in enumerate(model.cell.edges)
        if NEVER not in (edges[index], sites[one.site], sites[other.site])
    ]
    used = sorted({end.site for index in kept for end in model.cell.edges[index]})
    number = {site: place for place, site in enumerate(used)}

    def renumbered(end: End) -> End:
        return end._replace(site=number[end.site])

    ends = (model.cell.edges[index] for index in kept)
    cell = Cell(len(used), tuple((renumbered(one), renumbered(other)) for one, other in ends))
    try:
        if not kept:
            raise BadCell("no edge of the lattice is left")
        check_connected(cell)
    except BadCell as reason:
        raise NoThreshold(f"without what has the probability 0, {reason}") from None
    site_classes = tuple(str(sites[site]) for site in used)
    return Net(cell, site_classes=site_classes, edge_classes=tuple(str(edges[index]) for index in kept))


def _model_of(net: Net, given: Model) -> Model:
    """Turn the classes that `_with_classes` made back into probabilities."""
    occupations = None
    if given.occupations and net.site_classes and net.edge_classes:
        named = {str(one): one for one in given.occupations.distinct()}
        sites = tuple(named[name] for name in net.site_classes)
        occupations = Occupations(sites, tuple(named[name] for name in net.edge_classes))
    return replace(given, cell=net.cell, sides="cylinder", event="span", occupations=occupations)
