"""The instructions that add up a leg's weights."""

import numpy as np

from ooc.arrays import Array
from ooc.lattice.moves import DROPPED
from ooc.lattice.strip import TOTAL_TERMS
from ooc.plan.instructions import ADD, IF_GOING_ON, IF_TOTALLING, TOTAL, VARIANT_SHIFT
from ooc.plan.program import Program

KEPT, DROPPED_BEFORE, DROPPED_AFTER = range(3)  # a batch's totals: all but the last are taken half-way


def add_kept(program: Program) -> None:
    """The weights of the whole rows, by their number of top sites."""
    middle = len(program.moves.layers) // 2
    tops = program.moves.top_sites[program.values.ranges[middle]]
    sums, tops, stage = _add_up(program, program.values.of(middle), tops, IF_TOTALLING)
    program.code.add_rows(TOTAL, IF_TOTALLING, KEPT + tops, stage, sums[:, None])


def add_dropped(program: Program, opcode: int) -> None:
    """What each half of the leg drops, as if it were a state that any site leads back to."""
    code, values, middle = program.code, program.values, len(program.moves.layers) // 2
    for number, guard in (DROPPED_BEFORE, IF_TOTALLING), (DROPPED_AFTER, IF_TOTALLING | IF_GOING_ON):
        so_far = np.empty(0, np.int32)
        for layer in range(middle * (number - 1), middle * number):
            result, stage = code.new_values(1), np.array([values.last_stage + layer])
            program.add_weighing(stage, np.array([layer + 1]))
            for variant in [0] if layer else range(1, program.variants + 1):
                own_guard = guard | variant << VARIANT_SHIFT
                own = True if layer else program.inputs.guard == variant << VARIANT_SHIFT
                real = True if layer else program.inputs.state >= 0
                step = code.add(opcode, own_guard, result, stage)
                for occupied, successors in enumerate(program.successors(layer)):
                    dropped = values.of(layer)[(successors == DROPPED) & own & real]
                    terms = np.append(so_far, _add_up(program, dropped, dropped * 0, own_guard)[0])
                    code.add_operands(step.repeat(len(terms)), terms, empty=not occupied)
            so_far = result
        code.add_rows(TOTAL, guard, number, stage, so_far[:, None])


def _add_up(program: Program, terms: Array, groups: Array, guard: int) -> tuple[Array, Array, Array]:
    """A tree of sums for each group. Gives the sums, with their groups and stages."""
    # The order of a sum shows in its last bit, so it must not depend on how blocks are joined.
    code, order = program.code, np.lexsort((program.values.block[terms], groups))
    terms, groups = terms[order], groups[order]
    stage = program.values.stage[terms]
    while (rank := np.arange(len(groups)) - np.searchsorted(groups, groups)).any():
        opens = rank % TOTAL_TERMS == 0
        first = np.flatnonzero(opens)
        sums, groups, stage = (
            code.new_values(len(first)),
            groups[first],
            np.maximum.reduceat(stage, first) + 1,
        )
        code.add_operands(code.add(ADD, guard, sums, stage)[np.cumsum(opens) - 1], terms)
        terms = sums
    return terms, groups, stage
