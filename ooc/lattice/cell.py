"""The unit cell of a periodic graph."""

from typing import NamedTuple


class End(NamedTuple):
    """An end of an edge is a site of the cell that lies so many cells across and down."""

    site: int
    across: int
    down: int


class Cell(NamedTuple):
    """A cell has sites, numbered from 0, and edges. Both are in the order of the sweep."""

    sites: int
    edges: tuple[tuple[End, End], ...]


def edge_shape(one: End, other: End) -> tuple[End, End]:
    """Return the one form that an edge shares with all its copies, in either direction."""
    across = other.across - one.across
    down = other.down - one.down
    if (one.site, 0, 0) < (other.site, down, across):
        return End(one.site, 0, 0), End(other.site, across, down)
    return End(other.site, 0, 0), End(one.site, -across, -down)


SQUARE = Cell(1, ((End(0, 0, -1), End(0, 0, 0)), (End(0, -1, 0), End(0, 0, 0))))
KING = Cell(1, (*SQUARE.edges, (End(0, -1, -1), End(0, 0, 0)), (End(0, 1, -1), End(0, 0, 0))))
