"""The algorithm for any lattice, plainly: one list of states, extended site by site.

All that matters of a cluster is its reach: the sites still to come that it touches. A state is the set
of those reaches. No rule needs the lattice to be planar.

To span, the cluster of TOP must come to touch BOTTOM. To see wrapping, there are two copies of the
lattice, called sheets, and an edge round the back leads from one to the other. A cluster wraps when it
meets its own copy.
"""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

from ooc.lattice.model import Model
from ooc.lattice.occupation import ALWAYS, NEVER, PLAIN_P, Occupation
from ooc.reference.graph import BOTTOM, TOP, PieceGraph, graph_of

Reach = frozenset[tuple[int, int]]  # of (site, sheet)
State = frozenset[Reach]
Weights = dict[Occupation, tuple[Any, Any]]  # of an empty site, and of an occupied one

SPANNING: Reach = frozenset({(TOP, 0), (BOTTOM, 0)})
DONE: State = frozenset({SPANNING})  # the event holds, whatever the other sites are


def generating_function(model: Model, width: int, height: int, z: Any) -> Any:
    """Give F(z), in the arithmetic of z."""
    model.check_counts()
    return _sweep(graph_of(model, width, height), _counting(z), one=z**0)


def coefficients(model: Model, width: int, height: int) -> list[int]:
    """Give A(0) to A(N), where N sites or bonds have the probability p."""
    model.check_counts()
    graph = graph_of(model, width, height)
    sites = list(graph.occupations.values()).count(PLAIN_P)
    return digits(lambda z: _sweep(graph, _counting(z), one=1), sites)


def probability(model: Model, width: int, height: int, p: Fraction) -> Fraction:
    """Give R(p) exactly, whatever the probabilities of the sites and the bonds are."""
    weights = {value: (1 - value.at(p), value.at(p)) for value in model.all_occupations.distinct()}
    return Fraction(_sweep(graph_of(model, width, height), weights, one=1))


def digits(function: Callable[[int], int], sites: int) -> list[int]:
    """Give the A(k) of a function F. Each is below z = 2^(sites + 1), so they are F's digits in that base."""
    bits = sites + 1
    value = function(1 << bits)
    return [(value >> k * bits) % (1 << bits) for k in range(sites + 1)]


def _counting(z: Any) -> Weights:
    return {PLAIN_P: (1, z), ALWAYS: (0, 1), NEVER: (1, 0)}


def _sweep(graph: PieceGraph, weights: Weights, one: Any) -> Any:
    """Give the total weight of the configurations for which the event holds."""
    spanning = TOP in graph.neighbours
    old = {_state([frozenset({(TOP, 0), *graph.neighbours[TOP]})] if spanning else []): one}
    for site in sorted(graph.occupations):
        ahead = frozenset(edge for edge in graph.neighbours[site] if edge[0] >= site or edge[0] == BOTTOM)
        new: dict[State, Any] = {}
        for state, weight in old.items():
            successors = _extend(state, site, ahead, sheets=1 if spanning else 2)
            for successor, factor in zip(successors, weights[graph.occupations[site]], strict=True):
                term = factor * weight
                if not spanning or any((TOP, 0) in reach for reach in successor):
                    new[successor] = new.get(successor, 0) + term
        old = new
    return old.get(DONE, 0 * one)


def _extend(state: State, site: int, ahead: Reach, sheets: int) -> tuple[State, State]:
    """Give the states after the site is left empty, and after it is occupied."""
    here = {(site, 0), (site, 1)}
    empty = _state([reach - here for reach in state])
    if (site, 1) in ahead or any(here <= reach for reach in state):
        return empty, DONE
    clusters = [reach for reach in state if not reach & here]
    for sheet in range(sheets):
        own = frozenset((other, side ^ sheet) for other, side in ahead)
        clusters.append(own.union(*(reach for reach in state if (site, sheet) in reach)) - here)
    return empty, _state(clusters)


def _state(clusters: list[Reach]) -> State:
    """Make a state. A cluster that touches a single site can join nothing, and is forgotten."""
    if any(reach >= SPANNING for reach in clusters):
        return DONE
    return frozenset(reach for reach in clusters if len(reach) > 1)
