"""How far to the right each site lies, from the graph alone.

The rules keep their lists short only if they see a planar frontier from left to right. With every site at
the mean of its neighbours, a planar lattice is drawn without crossings (Tutte's theorem).
"""

from functools import lru_cache
from typing import NamedTuple

from ooc.lattice.graph import Graph, Site
from ooc.watch import poll

CELL = 1 << 20  # the width of a cell; whole numbers come out the same on every machine
_ROUNDS = 200


class Embedding(NamedTuple):
    """The horizontal places of a graph's sites."""

    in_cell: list[int]
    shift: int  # of each row from the one above

    def of(self, site: Site) -> int:
        """Give the place of any site."""
        return self.in_cell[site.number] + CELL * site.across + self.shift * site.row


def embedding(graph: Graph) -> Embedding:
    """Place each site at the mean of its neighbours."""
    if graph.is_folded:  # it has no seam, and so any order of a frontier serves as well as another
        return Embedding([0] * graph.cell_sites, 0)
    return _balanced(tuple(map(tuple, graph.steps)))


@lru_cache(maxsize=16)
def _balanced(steps: tuple[tuple[Site, ...], ...]) -> Embedding:
    edges = [(number, step) for number, own in enumerate(steps) for step in own]
    stiffness = sum(step.row**2 for _, step in edges)
    now = Embedding([0] * len(steps), 0)
    for _ in range(_ROUNDS):
        poll()
        before = now
        x = list(before.in_cell)
        now = Embedding(x, before.shift)
        for number, own in enumerate(steps):
            if own:
                x[number] += sum(now.of(step) - x[number] for step in own) // len(own)
        tilt = sum((now.of(step) - x[number]) * step.row for number, step in edges)
        now = Embedding([place - x[0] for place in x], before.shift - tilt // max(stiffness, 1))
        if now == before:
            break
    return now
