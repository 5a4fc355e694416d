"""What makes a cell a lattice, and what makes it small enough to be swept as it is."""

from math import gcd
from typing import Any

from ooc.errors import Refused
from ooc.lattice.cell import Cell, End, edge_shape
from ooc.lattice.nets.net import (
    MAX_EDGE_CELLS,
    MAX_FILE_EDGES,
    MAX_FILE_SITES,
    MAX_PRIMITIVE_EDGES,
    MAX_PRIMITIVE_SITES,
)
from ooc.units import quote

MAX_OFFSET = 16  # cells between an end and the cell that lists it, in a cell that is swept
MAX_REACH = 2  # cells between the ends of an edge, in a cell that ooc tries in place of the given one


class BadCell(Refused):
    """The error says which list and which entry is at fault, so that a reader can add the place."""

    def __init__(self, problem: str, key: str = "edges", index: int | None = None) -> None:
        super().__init__(problem)
        self.key = key
        self.index = index


def checked_cell(sites: object, edges: object) -> Cell:
    """Return the connected cell that a count and nested lists describe, as a saved result has them."""
    if type(sites) is not int or sites < 1:
        raise BadCell(f"sites must be a number from 1 up, not {quote(sites)}", "sites")
    if not isinstance(edges, list) or not edges:
        raise BadCell("edges must be a list such as [[[0, 0, 0], [0, 1, 0]], [[0, 0, 0], [0, 0, 1]]]")
    check_size(sites, len(edges))
    cell = Cell(sites, tuple(_edge(edge, index, sites) for index, edge in enumerate(edges)))
    _check_repeats(cell)
    check_connected(cell)
    return cell


def check_size(sites: int, edges: int = 0) -> None:
    """Refuse a cell that is too large even to be read or made."""
    if sites > MAX_FILE_SITES:
        raise BadCell(f"a cell may have at most {MAX_FILE_SITES:,} sites", "sites")
    if edges > MAX_FILE_EDGES:
        raise BadCell(f"a cell may have at most {MAX_FILE_EDGES:,} edges")


def check_sweepable(cell: Cell) -> None:
    """Refuse a cell of which no finite piece can be swept."""
    if cell.sites > MAX_PRIMITIVE_SITES or len(cell.edges) > MAX_PRIMITIVE_EDGES:
        raise BadCell(
            f"a cell that is swept may have at most {MAX_PRIMITIVE_SITES} sites and"
            f" {MAX_PRIMITIVE_EDGES:,} edges, and this has {cell.sites:,} and {len(cell.edges):,}"
        )
    for index, (one, other) in enumerate(cell.edges):
        if max(abs(one.across - other.across), abs(one.down - other.down)) > MAX_EDGE_CELLS:
            problem = f"reaches too far: its ends may be at most {MAX_EDGE_CELLS} cells apart"
            raise _bad_edge(index, [list(one), list(other)], problem)
        if max(map(abs, one[1:] + other[1:])) > MAX_OFFSET:
            problem = f"lies more than {MAX_OFFSET} cells away from the cell"
            raise _bad_edge(index, [list(one), list(other)], problem)


def check_connected(cell: Cell) -> None:
    """Refuse a cell whose infinite lattice falls apart, and say into what."""
    tree = spanning_tree(cell)
    if lost := [site for site in range(cell.sites) if site not in tree]:
        raise BadCell(f"the lattice falls apart: no path leads from site 0 to site {lost[0]}")
    # Each edge outside the tree leads from site 0 to a copy of it. Those steps must reach every cell.
    steps = {
        (
            tree[a.site][0] + b.across - a.across - tree[b.site][0],
            tree[a.site][1] + b.down - a.down - tree[b.site][1],
        )
        for a, b in cell.edges
    } - {(0, 0)}
    if not steps:
        raise BadCell("the lattice falls apart into islands: no path leads from a site to a copy of it")
    copies = _cells_per_cell_reached(steps)
    if copies == 0:
        x, y = max(steps)
        raise BadCell(f"the lattice falls apart into parallel chains, which run {x} across for {y} down")
    if copies > 1:
        raise BadCell(f"the lattice falls apart into {copies} interleaved copies that no edge joins")


def spanning_tree(cell: Cell) -> dict[int, tuple[int, int]]:
    """For each site connected to site 0, return the cell in which a short path from there meets it."""
    leaving: list[list[tuple[End, End]]] = [[] for _ in range(cell.sites)]
    for edge in cell.edges:
        for near, far in edge, edge[::-1]:
            leaving[near.site].append((near, far))
    found = {0: (0, 0)}
    queue = [0]
    for site in queue:
        x, y = found[site]
        for near, far in leaving[site]:
            if far.site not in found:
                found[far.site] = x + far.across - near.across, y + far.down - near.down
                queue.append(far.site)
    return found


def _cells_per_cell_reached(steps: set[tuple[int, int]]) -> int:
    """Euclid's algorithm turns the steps into two, (across, down) and (0, period), which reach as much."""
    across = down = period = 0
    for x, y in steps:
        while x:
            times = across // x
            (across, down), (x, y) = (x, y), (across - times * x, down - times * y)
        period = gcd(period, y)
    return abs(across) * period


def _edge(edge: Any, index: int, sites: int) -> tuple[End, End]:
    if not (isinstance(edge, list) and len(edge) == 2 and all(map(_is_end, edge))):
        problem = "must be two ends, each three whole numbers: [site, cells across, cells down]"
        raise _bad_edge(index, edge, problem)
    one, other = (End(*end) for end in edge)
    if not (0 <= one.site < sites and 0 <= other.site < sites):
        raise _bad_edge(index, edge, f"names an unknown site: the sites are numbered 0 to {sites - 1}")
    if one == other:
        raise _bad_edge(index, edge, "joins a site to itself")
    return one, other


def _is_end(end: object) -> bool:
    return isinstance(end, list) and len(end) == 3 and all(type(number) is int for number in end)


def _check_repeats(cell: Cell) -> None:
    seen: dict[tuple[End, End], int] = {}
    for index, edge in enumerate(cell.edges):
        if (first := seen.setdefault(edge_shape(*edge), index)) != index:
            raise _bad_edge(index, [list(end) for end in edge], f"repeats edge {first + 1}")


def _bad_edge(index: int, edge: object, problem: str) -> BadCell:
    return BadCell(f"edge {index + 1}, {quote(edge)[1:-1]}, {problem}", index=index)
