"""The instructions that add up a leg's weights."""

import numpy as np

from ooc.arrays import Array
from ooc.lattice.moves import DROPPED
from ooc.lattice.strip import TOTAL_TERMS
from ooc.plan.instructions import ADD, IF_GOING_ON, IF_TOTALLING, TOTAL, VARIANT_SHIFT
from ooc.plan.program import Program
from ooc.watch import poll

KEPT, DROPPED_BEFORE, DROPPED_AFTER = range(3)  # a batch's totals: all but the last are taken half-way


def add_kept(program: Program) -> None:
    """Add the totals of the weights half-way, where rows are whole, by their number of top sites."""
    middle = len(program.moves.layers) // 2
    tops = program.moves.top_sites[program.values.ranges[middle]]
    sums, tops, stage = _add_up(program, program.values.of(middle), tops, IF_TOTALLING)
    program.code.add_rows(TOTAL, IF_TOTALLING, KEPT + tops, stage, sums[:, None])


def add_dropped(program: Program, opcode: int) -> None:
    """Add the totals of what each half of the leg drops. Each is like a state that any site leads back to."""
    code = program.code
    values = program.values
    middle = len(program.moves.layers) // 2
    for number, layers, guard in (
        (DROPPED_BEFORE, range(middle), IF_TOTALLING),
        (DROPPED_AFTER, range(middle, 2 * middle), IF_TOTALLING | IF_GOING_ON),
    ):
        so_far = np.empty(0, np.int32)
        for layer in layers:
            poll()
            result = code.new_values(1)
            stage = np.array([values.last_stage + layer])
            program.add_weighing(stage, np.array([layer + 1]))
            for variant in [0] if layer else range(1, program.variants + 1):
                own_guard = guard | variant << VARIANT_SHIFT
                # The values of layer 0 are the rows of all variants' tiles, some of which are padding.
                inputs = program.inputs
                own = True if layer else (inputs.guard == variant << VARIANT_SHIFT) & (inputs.state >= 0)
                step = code.add(opcode, own_guard, result, stage)
                for occupied, successors in enumerate(program.successors(layer)):
                    dropped = values.of(layer)[(successors == DROPPED) & own]
                    terms = np.append(so_far, _add_up(program, dropped, np.zeros_like(dropped), own_guard)[0])
                    code.add_operands(step.repeat(len(terms)), terms, empty=not occupied)
            so_far = result
        code.add_rows(TOTAL, guard, number, stage, so_far[:, None])


def _add_up(program: Program, terms: Array, groups: Array, guard: int) -> tuple[Array, Array, Array]:
    """Add a tree of sums for each group of terms, and give the sums with their groups and stages."""
    # The order of a sum shows in its last bit, so it must not depend on how blocks are joined.
    order = np.lexsort((program.values.block[terms], groups))
    terms = terms[order]
    groups = groups[order]
    code = program.code
    stage = program.values.stage[terms]
    while (rank := np.arange(len(groups)) - np.searchsorted(groups, groups)).any():
        opens = rank % TOTAL_TERMS == 0
        first = np.flatnonzero(opens)
        sums = code.new_values(len(first))
        groups = groups[first]
        stage = np.maximum.reduceat(stage, first) + 1
        code.add_operands(code.add(ADD, guard, sums, stage)[np.cumsum(opens) - 1], terms)
        terms = sums
    return terms, groups, stage
