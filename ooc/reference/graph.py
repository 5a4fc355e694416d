"""A finite piece of a lattice, written out as a graph. For bond percolation the bonds are its sites."""

from collections import defaultdict
from itertools import combinations, permutations, product

from ooc.lattice.model import Model

TOP, BOTTOM = -1, -2  # all of the lattice above, and all below

# For each site its neighbours, as (site, sheet): sheet 1 if the edge to it goes round the back.
Graph = dict[int, set[tuple[int, int]]]


def graph_of(model: Model, width: int, height: int) -> Graph:
    """Sites are numbered from 0 in the order of the sweep. For spanning there are TOP and BOTTOM, too."""
    per_cell = len(model.cell.edges) if model.bond else model.cell.sites
    graph: Graph = {site: set() for site in (TOP, BOTTOM, *range(width * height * per_cell))}

    def number(index: int, column: int, row: int) -> int:
        return TOP if row < 0 else BOTTOM if row >= height else (row * width + column) * per_cell + index

    for one, other, across, down in _steps(model):
        far = abs(across) + abs(down)
        for column, row in product(range(width), range(-far, height + far)):
            turns, next_column = divmod(column + across, width)
            next_row = row + down + (turns if model.sides == "helix" else 0)
            if turns == 0 or model.sides != "free":
                sheet = turns % 2 if model.event == "wrap" else 0
                graph[number(one, column, row)].add((number(other, next_column, next_row), sheet))
    if model.event == "wrap":
        return _without(graph, {TOP, BOTTOM})
    return _without(graph, _idle(graph)) if model.bond else graph


def _steps(model: Model) -> set[tuple[int, int, int, int]]:
    """(site, neighbour, cells across, cells down). Two bonds are neighbours if they share an end."""
    meeting = defaultdict(list)
    for index, edge in enumerate(model.cell.edges):
        for site, x, y in edge:
            if model.bond:
                meeting[site].append((index, -x, -y))
            else:
                meeting[index].append((site, x, y))
    pairs = (pair for group in meeting.values() for pair in permutations(group, 2))
    return {(one, other, u - x, v - y) for (one, x, y), (other, u, v) in pairs}


def _idle(graph: Graph) -> set[int]:
    """The bonds that no spanning path needs, since any two of their neighbours are joined anyway."""
    around = {site: {other for other, _ in edges} - {site} for site, edges in graph.items()}
    sides = [(around[end] - {TOP, BOTTOM}) | {end} for end in (TOP, BOTTOM)]
    return {
        site
        for site in around.keys() - {TOP, BOTTOM}
        if all(
            other in around[one] - {TOP, BOTTOM} or any({one, other} <= side for side in sides)
            for one, other in combinations(around[site], 2)
        )
    }


def _without(graph: Graph, gone: set[int]) -> Graph:
    return {
        site: {edge for edge in edges if edge[0] not in gone}
        for site, edges in graph.items()
        if site not in gone
    }
