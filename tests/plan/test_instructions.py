"""The assembler's code, run by an interpreter that adds up lists of names."""

import numpy as np
import pytest

from ooc.plan.instructions import ADD, LOAD, OPCODE_SHIFT, STORE, TOTAL, Instructions

ABREAST, EMPTY_SITE = 2, ADD + 1  # kernel/leg.h


def code_for_sum(terms, rounds):
    code = Instructions(values=terms + 1)
    code.add_rows(LOAD, 0, np.arange(terms), np.zeros(terms), np.arange(terms)[:, None])
    code.add_operands(code.add(ADD, 0, terms, np.array([1])).repeat(terms), np.arange(terms), empty=True)
    code.add_rows(STORE, 0, 0, np.array([2]), np.array([[terms]]))
    return code.assemble(rounds, slot_words=1)[0].tolist()


def stored(code):
    """A slot holds each of its terms with the number of sums that it has passed through."""
    slots, words = {0: []}, iter(code)
    while (opcode := (head := next(words)) >> OPCODE_SHIFT) <= TOTAL:
        loop = [[next(words) for _ in range(1 + (head & 15))] for _ in range(next(words))]
        if opcode == LOAD:
            slots |= {slot: [(term, 0)] for term, slot in loop}
        elif opcode in (ADD, EMPTY_SITE):
            assert head & 15 <= 4 and len(loop) % ABREAST == 0
            for start in range(0, len(loop), ABREAST):
                slots |= {
                    result: [(term, sums + 1) for slot in operands for term, sums in slots[slot]]
                    for result, *operands in loop[start : start + ABREAST]
                }
    return slots[loop[0][1]]


def test_a_sum_takes_each_term_once_in_as_few_rounds_as_the_error_bound_assumes():
    for terms in range(1, 257):
        found, sums = zip(*stored(code_for_sum(terms, rounds=4)), strict=True)
        assert sorted(found) == list(range(terms))
        assert max(sums) == next(rounds for rounds in range(1, 5) if terms <= 4**rounds)


def test_a_longer_sum_is_refused():
    with pytest.raises(OverflowError, match="error bound"):
        code_for_sum(65, rounds=3)
