"""The unit cell of a periodic graph."""

from typing import NamedTuple


class End(NamedTuple):
    """One end of an edge: a site of the cell so many cells across and down."""

    site: int
    across: int
    down: int


class Cell(NamedTuple):
    """Sites are numbered from 0. They and the edges are in the order of the sweep."""

    sites: int
    edges: tuple[tuple[End, End], ...]


SQUARE = Cell(1, ((End(0, 0, -1), End(0, 0, 0)), (End(0, -1, 0), End(0, 0, 0))))
KING = Cell(1, (*SQUARE.edges, (End(0, -1, -1), End(0, 0, 0)), (End(0, 1, -1), End(0, 0, 0))))
