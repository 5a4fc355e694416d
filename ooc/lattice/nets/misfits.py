"""Finds the signs of a slip of the pen: edges that do not fit the positions, or positions that do not fit.

A mistyped lattice is still a lattice, with a threshold of its own. So each sign is only a warning.
"""

from dataclasses import replace

import numpy as np

from ooc.errors import Refused
from ooc.lattice.cell import Cell, End
from ooc.lattice.nets.joining import BOND_SPREAD, DISTINCT, points_of, with_nearest
from ooc.lattice.nets.net import Net
from ooc.lattice.nets.pairs import Pairs, TooManyPairs
from ooc.lattice.nets.primitive import primitive
from ooc.lattice.nets.symmetry import point_group

_FAR_LONGER = 1.5
_EDGES_PER_SLIP = 10
_MAX_WARNINGS = 3  # of each kind
_MAX_TRIALS = 2_000  # pairs that are tried as the missing edge, times the sites of the cell
_EVEN = 1.3  # the longest edge over the shortest, in a lattice whose edges are all much alike
_UNEVEN = 2.0  # the same, where nearest neighbours hardly deserve the name


def misfits(net: Net) -> list[str]:
    """Return a warning for each sign of a slip in the edges of a connected net, judged by the positions.

    A slip spoils one edge, while a lattice that ignores distances on purpose does so in many places. So
    there is a warning only for misfits that stand out. Edges that a rule made or confirmed have no slips.
    """
    if net.rule != Net.rule or net.basis is None or net.positions is None:
        return []
    edges = _measured(net)
    return _long_edges(net, edges) + _missing_edges(net, edges)


def looks_cartesian(net: Net) -> bool:
    """Say whether the positions make a far more regular lattice if they are taken as Cartesian.

    A net without edges is joined to its nearest neighbours in both readings.
    """
    if net.basis is None or net.positions is None:
        return False
    as_given = _unevenness(net)
    return as_given > BOND_SPREAD and _unevenness(from_cartesian(net)) < min(_EVEN, as_given / BOND_SPREAD)


def has_uneven_edges(net: Net) -> bool:
    """Say whether some edges between the several sites of a cell are over twice as long as others."""
    return net.cell.sites > 1 and _unevenness(net) > _UNEVEN


def from_cartesian(net: Net) -> Net:
    """Return a net whose positions were Cartesian, with its positions in cells."""
    points = points_of(net)
    in_cells = points.positions @ np.linalg.inv(points.basis)
    return replace(net, positions=tuple((across, down) for across, down in in_cells.tolist()))


def _measured(net: Net) -> Pairs:
    ends = np.array(net.cell.edges)
    return points_of(net).measured(ends[:, 0, 0], ends[:, 1, 0], ends[:, 1, 1:] - ends[:, 0, 1:])


def _unevenness(net: Net) -> float:
    """Return the longest edge over the shortest. It is infinite if sites fall together."""
    try:
        lengths = _measured(net if net.cell.edges else with_nearest(net)).distances
    except Refused:
        return np.inf
    return float(lengths.max()) / float(lengths.min()) if lengths.min() else np.inf


def _are_few(misfit_count: int, edge_count: int) -> bool:
    return misfit_count <= max(1, edge_count // _EDGES_PER_SLIP)


def _long_edges(net: Net, edges: Pairs) -> list[str]:
    """Warn of the few edges that are far longer than all others of their class."""
    members: dict[str, list[int]] = {}
    for index, name in enumerate(net.edge_classes or [""] * len(edges)):
        members.setdefault(name, []).append(index)
    warnings = []
    for indices in members.values():
        indices.sort(key=lambda index: edges.distances[index])
        lengths = edges.distances[indices]
        jumps = (np.flatnonzero(lengths[1:] > _FAR_LONGER * lengths[:-1]) + 1).tolist()
        count = len(indices)
        usual = next((jump for jump in jumps if jump > 1 and _are_few(count - jump, count)), count)
        for index in indices[usual:]:
            edge = [list(end) for end in net.cell.edges[index]]
            warnings.append(
                f"edge {index + 1}, {edge}, is {edges.distances[index]:.3g} long, but others are at most "
                f"{lengths[usual - 1]:.3g}: is its offset right?"
            )
    return warnings[:_MAX_WARNINGS]


def _missing_edges(net: Net, edges: Pairs) -> list[str]:
    """Warn of the nearest pairs that have no edge: of all if they are few, or else of those that matter."""
    try:
        missing = _unjoined_nearest(net, edges)
    except TooManyPairs:
        return []
    if not _are_few(len(missing), len(edges)):
        missing = _restoring_symmetry(net.cell, missing)
    return [
        f"the sites {[first, 0, 0]} and {[second, *offset]} are nearest neighbours, {distance:.3g} apart, "
        "but no edge joins them: is one missing?"
        for (first, second, offset), distance in zip(missing.rows(), missing.distances, strict=True)
    ][:_MAX_WARNINGS]


def _unjoined_nearest(net: Net, edges: Pairs) -> Pairs:
    """Return the pairs that have no edge, although no edge at either site is shorter."""
    points = points_of(net)
    shortest = np.full(net.cell.sites, np.inf)
    np.minimum.at(shortest, edges.first, edges.distances)
    np.minimum.at(shortest, edges.second, edges.distances)
    pairs = points.pairs_within(max(np.median(edges.distances) * DISTINCT, points.spacing * 1e-9))
    shortest_at_either = np.minimum(shortest[pairs.first], shortest[pairs.second])
    pairs = pairs.select(pairs.distances <= DISTINCT * shortest_at_either)
    joined = set(edges.rows())
    joined |= {(second, first, (-offset[0], -offset[1])) for first, second, offset in joined}
    return pairs.select(np.array([row not in joined for row in pairs.rows()], dtype=bool))


def _restoring_symmetry(cell: Cell, pairs: Pairs) -> Pairs:
    """Return the pairs whose edge would make the graph most symmetric, if that is more than it is now.

    This finds an edge that was dropped from a lattice which, like dice, leaves other nearest pairs apart.
    """
    if len(pairs) * cell.sites > _MAX_TRIALS:
        return pairs.select(np.zeros(len(pairs), dtype=bool))
    new_edges = [(End(first, 0, 0), End(second, *offset[:2])) for first, second, offset in pairs.rows()]
    symmetries = np.array([_symmetries(Cell(cell.sites, (*cell.edges, edge))) for edge in new_edges])
    return pairs.select((symmetries == symmetries.max()) & (symmetries > _symmetries(cell)))


def _symmetries(cell: Cell) -> int:
    """Count the symmetries of a graph, apart from the translations by whole cells."""
    smallest = primitive(Net(cell))
    return len(point_group(smallest)) * cell.sites // smallest.cell.sites
