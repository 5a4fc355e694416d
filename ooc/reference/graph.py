"""A finite piece of a lattice, written out as a graph whose sites are all that is random.

The piece consists of the lattice's sites, or for bond percolation of its edges. The other kind are called
joints here. A joint that is always present makes neighbours of all that it joins. A random one is a site of
the graph too.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations, permutations, product
from typing import NamedTuple

from ooc.lattice.model import Model
from ooc.lattice.occupation import ALWAYS, NEVER, Occupation

TOP = -1  # all of the lattice above the piece
BOTTOM = -2  # and all below it

Neighbour = tuple[int, int]  # a site, and 1 if the way to it goes round the back, or else 0


class PieceGraph(NamedTuple):
    """Sites are numbered in the order of the sweep. For spanning, TOP and BOTTOM have neighbours too."""

    neighbours: dict[int, set[Neighbour]]
    occupations: dict[int, Occupation]


def graph_of(model: Model, width: int, height: int) -> PieceGraph:
    """Write out a piece, without the bonds and the joints that make no difference to the event."""
    in_cell = model.all_occupations.edges if model.bond else model.all_occupations.sites
    joints = list(_joints(model, width, height))
    spacing = len(joints) + 1  # leaves room to number each joint right after the first site that it joins
    occupations = {site * spacing: one for site, one in enumerate(in_cell * (width * height))}
    neighbours: dict[int, set[Neighbour]] = {site: set() for site in (TOP, BOTTOM, *occupations)}
    for index, (occupation, members) in enumerate(joints, 1):
        members = [(site * spacing if site >= 0 else site, sheet) for site, sheet in members]
        cliques = [members]
        if occupation != ALWAYS:
            joint = min((site for site, _ in members if site >= 0), default=0) + index
            occupations[joint] = occupation
            neighbours[joint] = set()
            cliques = [[(joint, 0), member] for member in members]
        for clique in cliques:
            for (one, sheet), (other, other_sheet) in permutations(clique, 2):
                neighbours[one].add((other, sheet ^ other_sheet))

    random_joints = {site for site in occupations if site % spacing}
    if model.event == "wrap":
        gone = {TOP, BOTTOM}
        gone |= {joint for joint in random_joints if sum(site >= 0 for site, _ in neighbours[joint]) < 2}
    else:
        gone = {joint for joint in random_joints if len(neighbours[joint]) < 2}
        doubtful = set(occupations) if model.bond else random_joints
        gone |= _idle(_without(neighbours, gone), doubtful - gone)
    occupations = {site: one for site, one in occupations.items() if site not in gone}
    return PieceGraph(_without(neighbours, gone), occupations)


def _joints(model: Model, width: int, height: int) -> Iterator[tuple[Occupation, list[Neighbour]]]:
    """Yield each joint in or near the piece, with what it joins. Those sites are numbered without gaps."""
    joined = defaultdict(list)  # for each joint of a cell: the sites, and so many cells across and down
    for index, edge in enumerate(model.cell.edges):
        for site, across, down in edge:
            if model.bond:
                joined[site].append((index, -across, -down))
            else:
                joined[index].append((site, across, down))
    occupations = model.all_occupations.sites if model.bond else model.all_occupations.edges
    per_cell = len(model.cell.edges) if model.bond else model.cell.sites
    margin = max(abs(end.across) + abs(end.down) for edge in model.cell.edges for end in edge)
    columns = range(-margin, width + margin) if model.sides == "free" else range(width)
    for y, x, joint in product(range(-margin, height + margin), columns, joined):
        members = []
        for index, across, down in joined[joint]:
            turns, column = divmod(x + across, width)
            row = y + down + (turns if model.sides == "helix" else 0)
            site = TOP if row < 0 else BOTTOM if row >= height else (row * width + column) * per_cell + index
            if turns == 0 or model.sides != "free":
                members.append((site, turns % 2 if model.event == "wrap" else 0))
        if occupations[joint] != NEVER:
            yield occupations[joint], members


def _idle(neighbours: dict[int, set[Neighbour]], sites: set[int]) -> set[int]:
    """Pick the sites that no spanning path needs, since any two of their neighbours are joined anyway."""
    around = {site: {other for other, _ in own} - {site} for site, own in neighbours.items()}
    sides = [(around[end] - {TOP, BOTTOM}) | {end} for end in (TOP, BOTTOM)]
    return {
        site
        for site in sites
        if all(
            other in around[one] - {TOP, BOTTOM} or any({one, other} <= side for side in sides)
            for one, other in combinations(around[site], 2)
        )
    }


def _without(neighbours: dict[int, set[Neighbour]], gone: set[int]) -> dict[int, set[Neighbour]]:
    return {
        site: {one for one in own if one[0] not in gone}
        for site, own in neighbours.items()
        if site not in gone
    }
