"""How far to the right each site lies, from the graph alone.

The rules keep their lists short only if they see a planar frontier from left to right. With every site at
the mean of its neighbours, a planar lattice is drawn without crossings (Tutte's theorem).
"""

from functools import lru_cache

from ooc.lattice.graph import Graph, Site
from ooc.lattice.model import Model
from ooc.watch import poll

CELL = 1 << 20  # its width; whole numbers come out the same on every machine
_ROUNDS = 200


@lru_cache(maxsize=16)
def positions(model: Model) -> tuple[list[int], int]:
    """Of the sites of a cell; and how far each row is shifted from the one above."""
    steps = Graph(model, 1).steps
    edges = [(number, step) for number, own in enumerate(steps) for step in own]
    x, shift = [0] * len(steps), 0

    def end(step: Site) -> int:
        return x[step.number] + CELL * step.across + shift * step.row

    for _ in range(_ROUNDS):
        poll()
        before = [*x, shift]
        for number, own in enumerate(steps):
            x[number] += sum(end(step) - x[number] for step in own) // len(own)
        tilt = sum((end(step) - x[number]) * step.row for number, step in edges)
        shift -= tilt // sum(step.row**2 for _, step in edges)
        x = [place - x[0] for place in x]
        if before == [*x, shift]:
            break
    return x, shift
