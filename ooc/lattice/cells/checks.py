"""What makes a cell a lattice that can be swept."""

from itertools import combinations
from math import gcd
from typing import Any

from ooc.errors import Refused
from ooc.lattice.cell import Cell, End
from ooc.units import quote

MAX_SITES = 64
MAX_EDGES = 256
MAX_REACH = 2  # cells between the two ends of an edge, in each direction
MAX_OFFSET = 16  # cells between an end and the cell that lists it


class BadCell(Refused):
    """Says which list is at fault, and which entry if it is one, so that a reader can add the place."""

    def __init__(self, problem: str, key: str = "edges", index: int | None = None) -> None:
        super().__init__(problem)
        self.key, self.index = key, index


def checked_cell(sites: object, edges: object) -> Cell:
    """From a count and nested lists, as TOML or JSON gives them."""
    if type(sites) is not int or sites < 1:
        raise BadCell(f"sites must be a number from 1 up or a list of positions, not {quote(sites)}", "sites")
    if sites > MAX_SITES:
        raise BadCell(f"a cell may have at most {MAX_SITES} sites", "sites")
    if not isinstance(edges, list) or not edges:
        raise BadCell("edges must be a list such as [[[0, 0, 0], [0, 1, 0]], [[0, 0, 0], [0, 0, 1]]]")
    if len(edges) > MAX_EDGES:
        raise BadCell(f"a cell may have at most {MAX_EDGES} edges, and this has {len(edges)}")
    cell = Cell(sites, tuple(_edge(edge, index, sites) for index, edge in enumerate(edges)))
    _check_repeats(cell)
    _check_connected(cell)
    return cell


def spanning_tree(cell: Cell) -> dict[int, tuple[int, int]]:
    """For each site that is connected to site 0, the cell in which a short path from there meets it."""
    found, queue = {0: (0, 0)}, [0]
    for site in queue:
        x, y = found[site]
        for edge in cell.edges:
            for near, far in edge, edge[::-1]:
                if near.site == site and far.site not in found:
                    found[far.site] = x + far.across - near.across, y + far.down - near.down
                    queue.append(far.site)
    return found


def _edge(edge: Any, index: int, sites: int) -> tuple[End, End]:
    def bad(problem: str) -> BadCell:
        return BadCell(f"edge {index + 1}, {quote(edge)[1:-1]}, {problem}", index=index)

    if not (isinstance(edge, list) and len(edge) == 2 and all(map(_is_end, edge))):
        raise bad("must be two ends, each three whole numbers: [site, cells across, cells down]")
    one, other = End(*edge[0]), End(*edge[1])
    for end in one, other:
        if not 0 <= end.site < sites:
            known = f"the sites are numbered 0 to {sites - 1}" if sites > 1 else "the only site is number 0"
            raise bad(f"names an unknown site: {known}")
    if one == other:
        raise bad("joins a site to itself")
    if max(abs(one.across - other.across), abs(one.down - other.down)) > MAX_REACH:
        raise bad(f"reaches too far: its ends may be at most {MAX_REACH} cells apart; choose a larger cell")
    if max(map(abs, one[1:] + other[1:])) > MAX_OFFSET:
        raise bad(f"lies more than {MAX_OFFSET} cells away from the cell")
    return one, other


def _is_end(end: object) -> bool:
    return isinstance(end, list) and len(end) == 3 and all(type(number) is int for number in end)


def _check_repeats(cell: Cell) -> None:
    seen: dict[tuple[int, ...], int] = {}
    for index, edge in enumerate(cell.edges):
        shape = min((a.site, b.site, b.across - a.across, b.down - a.down) for a, b in (edge, edge[::-1]))
        if (first := seen.setdefault(shape, index)) != index:
            raise BadCell(
                f"edge {index + 1}, {[list(end) for end in edge]}, repeats edge {first + 1}, "
                f"{[list(end) for end in cell.edges[first]]}: list each once, for one cell and one direction",
                index=index,
            )


def _check_connected(cell: Cell) -> None:
    tree = spanning_tree(cell)
    if lost := [site for site in range(cell.sites) if site not in tree]:
        raise BadCell(f"the lattice falls apart: no path leads from site 0 to site {lost[0]}")
    # Each edge outside the tree leads from site 0 to a copy of it. Those steps must reach every cell,
    # and they reach one cell in so many as the greatest common divisor of the areas that they span.
    steps = {
        (
            tree[a.site][0] + b.across - a.across - tree[b.site][0],
            tree[a.site][1] + b.down - a.down - tree[b.site][1],
        )
        for a, b in cell.edges
    } - {(0, 0)}
    copies = gcd(*(x * v - y * u for (x, y), (u, v) in combinations(steps, 2)))
    if not steps:
        raise BadCell("the lattice falls apart into islands: no path leads from a site to a copy of it")
    if copies == 0:
        x, y = max(steps)
        raise BadCell(f"the lattice falls apart into parallel chains, which run {x} across for {y} down")
    if copies > 1:
        raise BadCell(f"the lattice falls apart into {copies} interleaved copies that no edge joins")
