"""The unit cell of a periodic graph."""

from typing import NamedTuple


class End(NamedTuple):
    """An end of an edge is a site of the cell that lies so many cells across and down."""

    site: int
    across: int
    down: int

    def moved(self, across: int, down: int) -> "End":
        """Return the copy of this end that lies so many cells further."""
        return End(self.site, self.across + across, self.down + down)


class Cell(NamedTuple):
    """A cell has sites, numbered from 0, and edges. Both are in the order of the sweep."""

    sites: int
    edges: tuple[tuple[End, End], ...]

    def in_words(self) -> str:
        """Say how many sites and edges there are."""
        return f"{self.sites} {'site' if self.sites == 1 else 'sites'} and {len(self.edges)} edges"


def reach(cell: Cell) -> int:
    """Return the most cells, across or down, that lie between the two ends of an edge."""
    return max(max(abs(a.across - b.across), abs(a.down - b.down)) for a, b in cell.edges)


def edge_shape(one: End, other: End) -> tuple[End, End]:
    """Return the one form that an edge shares with all its copies, in either direction."""
    across = other.across - one.across
    down = other.down - one.down
    if (one.site, 0, 0) < (other.site, down, across):
        return End(one.site, 0, 0), End(other.site, across, down)
    return End(other.site, 0, 0), End(one.site, -across, -down)


SQUARE = Cell(1, ((End(0, 0, -1), End(0, 0, 0)), (End(0, -1, 0), End(0, 0, 0))))
KING = Cell(1, (*SQUARE.edges, (End(0, -1, -1), End(0, 0, 0)), (End(0, 1, -1), End(0, 0, 0))))
