"""Counting the states of a sweep where no formula gives their number."""

from ooc import machine, reference
from ooc.lattice.model import Model

_TALL = 1000  # rows; new signatures stop turning up long before


def reachable(n: int, *, condense: bool) -> list[set[reference.Signature]]:
    """List the square lattice's signatures with c = 1 … n sites of a new row in place.

    It follows the paper's `extend` until no new one turns up.
    """
    seen: list[set[reference.Signature]] = [set() for _ in range(n)]
    fresh = {(reference.TOP,) * n}
    column = 0
    while fresh:
        successors = (new for old in fresh for new in reference.extend(old, column, condense=condense))
        fresh = {signature for signature in successors if reference.TOP in signature} - seen[column]
        seen[column] |= fresh
        column = (column + 1) % n
    return seen


def planned_list_size(n: int, model: Model) -> tuple[int, bool]:
    """Return the weights that a sweep of width n holds, and whether that is estimated from narrower ones."""
    from ooc.jobs.budget import DEFAULT_SHARE  # the engine is slow to import
    from ooc.plan.layout import LANES
    from ooc.sweep.arithmetic import DOUBLE
    from ooc.sweep.planner.estimate import sizes
    from ooc.sweep.shape import Shape

    shape = Shape(n, _TALL, DOUBLE, model)
    available, _ = machine.available_memory()
    planned = sizes(shape.strip, shape.rows, shape.build(LANES), int(available * DEFAULT_SHARE))
    return planned.weights, planned.estimated
