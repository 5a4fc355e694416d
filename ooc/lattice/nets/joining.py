"""Joins the sites of a net by their distances."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from math import isfinite
from operator import sub

import numpy as np
from numpy.typing import NDArray

from ooc.errors import Refused
from ooc.lattice.cell import Cell, End
from ooc.lattice.cells.checks import check_size
from ooc.lattice.nets.components import Components, Vector
from ooc.lattice.nets.net import MAX_FILE_EDGES, Net
from ooc.lattice.nets.pairs import Floats, Pairs, Pattern, TooManyPairs
from ooc.units import quote

MAX_SHELL = 40
BOND_SPREAD = 1.15  # two distances within this ratio are equally near
DISTINCT = 1.01  # a ratio of two distances that rounding does not explain

_SHELL_GAP = 0.05  # between two shells, as a share of the shortest distance
_MAX_SHELL_WIDTH = 0.4  # in the same unit
_RIGHT_ANGLE_COSINE = 0.05  # of 87°, which allows for noise
_SAME_PLACE = 0.003  # as a share of the spacing of the sites
_ROUNDING = 1.0001  # lets a cutoff of 1 take in a distance that rounded positions made 1.00003


def with_nearest(net: Net) -> Net:
    """Return the same sites, joined to their nearest neighbours.

    Real bonds differ in length. So the reach is the shortest distance that holds the lattice together, and
    15% more. Within it, a pair stays apart only if a third site lies between them.
    """
    pattern = _pattern(net)
    pairs = pattern.pairs_within(_connecting_distance(pattern) * BOND_SPREAD)
    pairs = pairs.select(~_bypassed(pairs))
    return _joined(net, pairs, f"nearest neighbours, {_span(pairs.distances)} apart")


def with_shells(net: Net, shells: Iterable[int]) -> Net:
    """Return the same sites, joined in these shells of distance. The nearest pairs are shell 1."""
    given = list(shells)
    if not given or not all(_is_shell(shell) for shell in given):
        raise Refused(f"shells of neighbours are whole numbers from 1 to {MAX_SHELL}, not {quote(given)}")
    wanted = sorted({int(shell) for shell in given})
    for distance, pairs in _pattern(net).widening_pairs():
        if not len(pairs):
            continue
        shortest = pairs.distances[0]
        ends_shell = np.diff(pairs.distances, append=distance) > _SHELL_GAP * shortest
        starts = [0, *(np.flatnonzero(ends_shell) + 1)][: wanted[-1] + 1]
        found = np.split(pairs.distances, starts[1:])[: wanted[-1]]
        if any(len(shell) and np.ptp(shell) > _MAX_SHELL_WIDTH * shortest for shell in found):
            raise Refused("the distances between the sites do not fall into shells; give a cutoff instead")
        if len(starts) > wanted[-1]:
            break
    chosen = np.concatenate([np.arange(starts[shell - 1], starts[shell]) for shell in wanted])
    shell_words = ", ".join(f"{shell} ({_span(found[shell - 1])} apart)" for shell in wanted)
    noun = "shell" if len(wanted) == 1 else "shells"
    return _joined(net, pairs.select(chosen), f"neighbours in {noun} {shell_words}")


def with_cutoff(net: Net, distance: float) -> Net:
    """Return the same sites, with an edge between any two that are at most this far apart."""
    if not (isfinite(distance) and distance > 0):
        raise Refused(f"the cutoff must be a distance above 0, not {quote(distance)}")
    pattern = _pattern(net)
    pairs = pattern.pairs_within(max(distance * _ROUNDING, pattern.spacing * 1e-9))
    if not len(pairs):
        shortest = _nearest_pairs(pattern).distances[0]
        raise Refused(
            f"no two sites lie within {distance:g} of each other; the nearest are {shortest:.4g} apart"
        )
    return _joined(net, pairs, f"all pairs up to {distance:g} apart")


def only_species(net: Net, names: Iterable[str]) -> Net:
    """Return the sites of these classes alone, joined anew to their nearest neighbours."""
    wanted = list(dict.fromkeys(names))
    if net.site_classes is None:
        raise Refused("the sites of this lattice have no species or names to choose from")
    kept = sites_of_species(net.site_classes, wanted)
    points_of(net)  # refuses a net without positions
    assert net.positions is not None
    chosen = replace(
        net,
        cell=Cell(len(kept), ()),
        positions=tuple(net.positions[site] for site in kept),
        elevations=net.elevations and tuple(net.elevations[site] for site in kept),
        site_classes=tuple(net.site_classes[site] for site in kept),
    )
    joined = with_nearest(chosen)
    return replace(joined, rule=f"only {', '.join(wanted)}: {joined.rule}")


def sites_of_species(species: Sequence[str], wanted: Sequence[str]) -> list[int]:
    """Return the numbers of the sites that are of a wanted species. Each wanted species must occur."""
    known = dict.fromkeys(species)
    for name in wanted or [""]:
        if name not in known:
            raise Refused(f"no site is of the species {quote(name)}; there are {', '.join(list(known)[:20])}")
    return [site for site, name in enumerate(species) if name in wanted]


def with_coordination(net: Net, wanted: Sequence[int]) -> Net:
    """Return the same sites, each joined to as many of its nearest neighbours as it wants.

    The choice must be clear at every site, and the two ends of each edge must choose each other.
    """
    if sum(wanted) > 2 * MAX_FILE_EDGES or min(wanted) < 1:
        raise Refused("without edges, each node needs its true number of neighbours")
    counts = np.array(wanted)
    for _, pairs in _pattern(net).widening_pairs():
        ends = np.column_stack([pairs.first, pairs.second]).ravel()
        found = np.bincount(ends, minlength=len(counts))
        if (found > counts).all():
            break
    by_site = pairs.distances[np.argsort(ends, kind="stable") // 2]  # the nearest first, at each site
    last = np.cumsum(found) - found + counts - 1
    reach = by_site[last]
    chosen_by_first = pairs.distances <= reach[pairs.first]
    chosen_by_second = pairs.distances <= reach[pairs.second]
    if (by_site[last + 1] < reach * DISTINCT).any() or (chosen_by_first != chosen_by_second).any():
        raise Refused("the distances do not show which neighbours the nodes have; list the edges")
    return _joined(net, pairs.select(chosen_by_first), "each node to as many nearest neighbours as it lists")


def points_of(net: Net) -> Pattern:
    """Return the sites as points in space, or refuse a net that does not say where they lie."""
    if net.basis is None or net.positions is None:
        raise Refused("to join sites by distance, the lattice needs a basis and the positions of its sites")
    elevations = np.array(net.elevations) if net.elevations else None
    return Pattern(np.array(net.basis), np.array(net.positions), elevations)


def _cell_of_pairs(sites: int, pairs: Pairs) -> Cell:
    """Return the cell whose edges are these pairs, in an order that rounding does not affect."""
    check_size(sites, len(pairs))
    rows = sorted(pairs.rows())
    return Cell(sites, tuple((End(first, 0, 0), End(second, *offset[:2])) for first, second, offset in rows))


def _is_shell(shell: object) -> bool:
    return (
        isinstance(shell, int | np.integer) and not isinstance(shell, bool) and 1 <= int(shell) <= MAX_SHELL
    )


def _joined(net: Net, pairs: Pairs, rule: str) -> Net:
    return replace(net, cell=_cell_of_pairs(net.cell.sites, pairs), edge_classes=None, rule=rule)


def _span(distances: Floats) -> str:
    shortest = f"{distances.min():.4g}"
    return shortest if np.ptp(distances) < 0.002 * distances.min() else f"{shortest} to {distances.max():.4g}"


def _pattern(net: Net) -> Pattern:
    """Return the sites as points that are fit to be joined: no two of them lie in one place."""
    pattern = points_of(net)
    if len(same := pattern.pairs_within(_SAME_PLACE * pattern.spacing)):
        raise Refused(
            f"sites {same.first[0]} and {same.second[0]}, counted from 0, lie in the same place or whole "
            "cells apart; list each site once"
        )
    return pattern


def _nearest_pairs(pattern: Pattern) -> Pairs:
    return next(pairs for _, pairs in pattern.widening_pairs() if len(pairs))


def _connecting_distance(pattern: Pattern) -> float:
    """Return the shortest distance at which the joined pairs make one lattice of all sites in all cells."""
    components = Components(len(pattern.positions), 2)
    joined = 0
    for _, pairs in pattern.widening_pairs():
        fresh = pairs.select(np.arange(joined, len(pairs)))
        for distance, row in zip(fresh.distances.tolist(), fresh.rows(), strict=True):
            steps = components.translations[components.join(*row)]
            if len(components.members) == 1 and len(steps) == 2 and abs(steps[0][0] * steps[1][1]) == 1:
                return float(distance)
        joined = len(pairs)
    raise AssertionError("the search widens for ever")


def _bypassed(pairs: Pairs) -> NDArray[np.bool_]:
    """Mark the pairs that have a third site between them.

    That site is clearly nearer to both, as the carbon of CH2 is to its hydrogens. Or it sees them at a right
    angle or more, as a corner of a rectangle sees the diagonal.
    """
    if len(pairs) > MAX_FILE_EDGES:
        raise TooManyPairs(pairs.distances[-1])
    neighbours: dict[int, dict[tuple[int, Vector], float]] = {}  # of each site, the nearest first
    rows = list(zip(pairs.rows(), pairs.distances.tolist(), strict=True))
    for (first, second, offset), distance in rows:
        neighbours.setdefault(first, {})[second, offset] = distance
        neighbours.setdefault(second, {})[first, (-offset[0], -offset[1])] = distance

    def has_bypass(first: int, second: int, offset: Vector, distance: float) -> bool:
        for (third, cells), one_leg in neighbours[first].items():
            other_leg = neighbours[second].get((third, tuple(map(sub, cells, offset))), distance)
            if (longer_leg := max(one_leg, other_leg)) < distance:
                cosine = (one_leg**2 + other_leg**2 - distance**2) / (2 * one_leg * other_leg)
                if longer_leg * BOND_SPREAD < distance or cosine < _RIGHT_ANGLE_COSINE:
                    return True
        return False

    return np.array([has_bypass(*row, distance) for row, distance in rows])
