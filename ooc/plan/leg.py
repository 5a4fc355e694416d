"""The plan of a leg: all that the kernel replays, whatever the row, the weights and the budget."""

from collections.abc import Callable

import numpy as np
import xxhash

from ooc.plan import _lattice
from ooc.plan.arrays import Array
from ooc.plan.graph import Graph
from ooc.plan.program import compile_family
from ooc.plan.routes import Routes
from ooc.plan.side import Side, half_widths


class Plan:
    def __init__(
        self, resting: Side, active: Side, planes: int, scaled: bool, check: Callable[[], None]
    ) -> None:
        self.resting, self.active = resting, active
        graph = Graph(resting, active, check)
        self.routes = Routes(resting, graph.channels)
        self.order: Array = self.routes.batch_order(resting)  # the batch at each position
        self.position: Array = np.argsort(self.order)

        self.programs: dict[int, Array] = {}
        self.slots = 0
        for family in sorted(set(resting.family.tolist())):
            check()
            self.programs[family], slots = compile_family(graph, family, active, planes, scaled)
            self.slots = max(self.slots, slots)

        self.first_row = _lattice.first_row(resting.halves.ravel())
        self.top_sites = _lattice.top_sites(resting.halves.ravel())
        self.above = int(active.column_of(np.array([_lattice.above_lattice(active.width)], np.uint64))[0])

        # All that gives a stored weight or total its meaning. The programs may change.
        digest = xxhash.xxh3_64()
        entries = [table for channel in graph.channels for table in (channel.layer, channel.state)]
        for table in resting.halves, self.top_sites, self.order, self.routes.outbox, *entries:
            digest.update(table.astype("<u8").tobytes())
        self.fingerprint = digest.hexdigest()


def build_plans(
    width: int, lanes: int, planes: int = 1, scaled: bool = False, check: Callable[[], None] = lambda: None
) -> tuple[Plan, Plan]:
    """The plans of the even legs and of the odd ones.

    Unless `scaled`, an occupied site weighs 1, which saves an instruction for each copy. `check` is called
    often, and may raise.
    """
    narrow, wide = half_widths(width)
    side = Side(narrow, lanes)
    if narrow == wide:
        plan = Plan(side, side, planes, scaled, check)
        return plan, plan
    other = Side(wide, lanes)
    return Plan(side, other, planes, scaled, check), Plan(other, side, planes, scaled, check)
