"""A periodic graph with all that a file may say about it."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from ooc.lattice.cell import Cell

MAX_FILE_SITES = 10_000  # in the cell as it was given
MAX_FILE_EDGES = 100_000
MAX_PRIMITIVE_SITES = 256
MAX_PRIMITIVE_EDGES = 2048
MAX_EDGE_CELLS = 4  # the length of an edge, in cells of the reduced basis

Point = tuple[float, float]


@dataclass(frozen=True)
class Net:
    """A periodic graph in the plane, in the cell that its author chose.

    Only `cell` decides a result. The basis and the positions serve to draw the net, and to join its sites
    anew by distance.
    """

    cell: Cell
    basis: tuple[Point, Point] | None = None  # the across vector and the down vector
    positions: tuple[Point, ...] | None = None  # of each site, in cells across and down
    elevations: tuple[float, ...] | None = None  # of each site over a sheet's plane, in the basis's unit
    site_classes: tuple[str, ...] | None = None  # a name for each site, such as its species
    edge_classes: tuple[str, ...] | None = None  # a name for each edge
    name: str = field(default="", compare=False)
    rule: str = field(default="as listed", compare=False)  # that joined the sites, in words for the user
    doubts: tuple[str, ...] = field(default=(), compare=False)  # its reader's warnings about the positions


def centred(positions: Sequence[Point]) -> tuple[Point, ...]:
    """Move all sites alike, so that they lie in the middle of the cell."""
    across, down = (0.5 - (min(values) + max(values)) / 2 for values in zip(*positions, strict=True))
    return tuple((x + across, y + down) for x, y in positions)
