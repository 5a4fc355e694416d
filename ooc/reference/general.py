"""The algorithm for any lattice, plainly: one list of states, extended site by site.

All that matters of a cluster is its reach: the sites still to come that it touches. A state is the set
of those reaches. No rule needs the lattice to be planar.

To span, the cluster of TOP must come to touch BOTTOM. To see wrapping, there are two copies of the
lattice, called sheets, and an edge round the back leads from one to the other. A cluster wraps when it
meets its own copy.
"""

from collections.abc import Callable
from typing import Any

from ooc.lattice.model import Model
from ooc.reference.graph import BOTTOM, TOP, Graph, graph_of

Reach = frozenset[tuple[int, int]]  # of (site, sheet)
State = frozenset[Reach]

SPANNING: Reach = frozenset({(TOP, 0), (BOTTOM, 0)})
DONE: State = frozenset({SPANNING})  # the event holds, whatever the other sites are


def generating_function(model: Model, width: int, height: int, z: Any) -> Any:
    return _sweep(graph_of(model, width, height), z)


def coefficients(model: Model, width: int, height: int) -> list[int]:
    graph = graph_of(model, width, height)
    return digits(lambda z: _sweep(graph, z), len(graph.keys() - {TOP, BOTTOM}))


def digits(function: Callable[[int], int], sites: int) -> list[int]:
    """Each A(k) is below z = 2^(sites + 1), so they are the digits of F(z) in that base."""
    bits = sites + 1
    value = function(1 << bits)
    return [(value >> k * bits) % (1 << bits) for k in range(sites + 1)]


def _sweep(graph: Graph, z: Any) -> Any:
    spanning = TOP in graph
    old = {_state([frozenset({(TOP, 0), *graph[TOP]})] if spanning else []): z**0}
    for site in sorted(graph.keys() - {TOP, BOTTOM}):
        ahead = frozenset(edge for edge in graph[site] if edge[0] >= site or edge[0] == BOTTOM)
        new: dict[State, Any] = {}
        for state, weight in old.items():
            empty, occupied = _extend(state, site, ahead, sheets=1 if spanning else 2)
            for successor, term in (empty, weight), (occupied, z * weight):
                if not spanning or any((TOP, 0) in reach for reach in successor):
                    new[successor] = new.get(successor, 0) + term
        old = new
    return old.get(DONE, 0 * z)


def _extend(state: State, site: int, ahead: Reach, sheets: int) -> tuple[State, State]:
    """The states after the site is left empty, and after it is occupied."""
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
    """A cluster that touches a single site can join nothing, and is forgotten."""
    if any(reach >= SPANNING for reach in clusters):
        return DONE
    return frozenset(reach for reach in clusters if len(reach) > 1)
