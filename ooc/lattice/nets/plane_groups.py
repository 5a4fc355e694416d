"""The 17 plane groups, in the settings of the International Tables, and the orbits of points under them."""

import re
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import product
from math import floor, hypot
from typing import NamedTuple

from ooc.lattice.cell import End
from ooc.lattice.nets.net import Point


class Operation(NamedTuple):
    """The map that takes (x, y) to (xx·x + xy·y + x0, yx·x + yy·y + y0), all in cells."""

    xx: int
    xy: int
    yx: int
    yy: int
    x0: float = 0
    y0: float = 0

    def __call__(self, point: Point) -> Point:
        x, y = point
        return self.xx * x + self.xy * y + self.x0, self.yx * x + self.yy * y + self.y0

    def after(self, first: "Operation") -> "Operation":
        """Return the operation that does `first` and then this one, up to whole cells."""
        x0, y0 = self((first.x0, first.y0))
        return Operation(
            xx=self.xx * first.xx + self.xy * first.yx,
            xy=self.xx * first.xy + self.xy * first.yy,
            yx=self.yx * first.xx + self.yy * first.yx,
            yy=self.yx * first.xy + self.yy * first.yy,
            x0=x0 % 1,
            y0=y0 % 1,
        )


IDENTITY = Operation(1, 0, 0, 1)

_CENTRING = Operation(1, 0, 0, 1, 0.5, 0.5)
_TURN_2 = Operation(-1, 0, 0, -1)
_TURN_3 = Operation(0, -1, 1, -1)
_TURN_4 = Operation(0, -1, 1, 0)
_MIRROR_X = Operation(-1, 0, 0, 1)
_MIRROR_Y = Operation(1, 0, 0, -1)
_MIRROR_DIAGONAL = Operation(0, 1, 1, 0)
_DIAGONAL_GLIDE = _MIRROR_X._replace(x0=0.5, y0=0.5)

# The names of each group, and operations that generate it. The last four are groups with their axes swapped.
_GENERATORS = {
    "p1 1": (),
    "p2 p211 p112 2": (_TURN_2,),
    "pm p1m1 3": (_MIRROR_X,),
    "pg p1g1 4": (_MIRROR_X._replace(y0=0.5),),
    "cm c1m1 5": (_MIRROR_X, _CENTRING),
    "p2mm pmm 6": (_TURN_2, _MIRROR_X),
    "p2mg pmg 7": (_TURN_2, _MIRROR_X._replace(x0=0.5)),
    "p2gg pgg 8": (_TURN_2, _DIAGONAL_GLIDE),
    "c2mm cmm 9": (_TURN_2, _MIRROR_X, _CENTRING),
    "p4 10": (_TURN_4,),
    "p4mm p4m 11": (_TURN_4, _MIRROR_X),
    "p4gm p4g 12": (_TURN_4, _DIAGONAL_GLIDE),
    "p3 13": (_TURN_3,),
    "p3m1 14": (_TURN_3, Operation(0, -1, -1, 0)),
    "p31m 15": (_TURN_3, _MIRROR_DIAGONAL),
    "p6 16": (_TURN_3, _TURN_2),
    "p6mm p6m 17": (_TURN_3, _TURN_2, _MIRROR_DIAGONAL),
    "p11m": (_MIRROR_Y,),
    "p11g": (_MIRROR_Y._replace(x0=0.5),),
    "c11m": (_MIRROR_Y, _CENTRING),
    "p2gm pgm": (_TURN_2, _MIRROR_Y._replace(y0=0.5)),
}


def plane_group(name: str) -> tuple[Operation, ...] | None:
    """Return the operations of the group with this symbol or number, the identity first, or else None."""
    symbol = re.sub(r"\s", "", name).lower()
    return next((_generated(found) for names, found in _GENERATORS.items() if symbol in names.split()), None)


def keeps_distances(group: Sequence[Operation], basis: tuple[Point, Point]) -> bool:
    """Tell whether a cell has the shape that a group needs, to within 2%."""
    for operation, step in product(group, ((1, 0), (0, 1), (1, 1))):
        turned = operation._replace(x0=0, y0=0)(step)
        if abs(length(turned, basis) / length(step, basis) - 1) > 0.02:
            return False
    return True


def length(step: Point, basis: tuple[Point, Point]) -> float:
    """Return the length of a step of so many cells across and down."""
    across, down = basis
    return hypot(step[0] * across[0] + step[1] * down[0], step[0] * across[1] + step[1] * down[1])


class SiteFinder:
    """The sites of a cell, kept in bins so that a rounded position in any cell quickly finds its site."""

    def __init__(self, basis: tuple[Point, Point], tolerance: float) -> None:
        self.positions: list[Point] = []
        self._basis = basis
        self._tolerance = tolerance
        (x, y), (u, v) = basis
        area = abs(x * v - y * u)
        heights = area / hypot(u, v), area / hypot(x, y)
        self._shape = [max(1, floor(height / (2 * tolerance))) for height in heights]
        self._bins: dict[tuple[int, ...], list[int]] = {}

    def add(self, position: Point) -> None:
        """Add a site, whose position must lie in the cell."""
        self._bins.setdefault(next(self._bins_near(position)), []).append(len(self.positions))
        self.positions.append(position)

    def find(self, position: Point) -> End | None:
        """Return the site at this position with the cell that it lies in, or None if there is none."""
        for place in self._bins_near(position):
            for site in self._bins.get(place, ()):
                across = position[0] - self.positions[site][0]
                down = position[1] - self.positions[site][1]
                if length((across - round(across), down - round(down)), self._basis) <= self._tolerance:
                    return End(site, round(across), round(down))
        return None

    def _bins_near(self, position: Point) -> Iterator[tuple[int, ...]]:
        """Yield the bin of a position, and then the three that meet at its nearest corner."""
        choices = []
        for cells, count in zip(position, self._shape, strict=True):
            own, part = divmod(cells * count, 1)
            beside = own + 1 if part > 0.5 else own - 1
            choices.append((int(own) % count, int(beside) % count))
        return product(*choices)


@cache
def _generated(generators: tuple[Operation, ...]) -> tuple[Operation, ...]:
    found = [IDENTITY]
    for operation in found:  # the list grows until it is closed
        for generator in generators:
            if (composed := generator.after(operation)) not in found:
                found.append(composed)
    return tuple(found)
