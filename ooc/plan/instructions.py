"""A growing list of instructions on numbered values, kept as arrays. kernel/leg.h has their meanings."""

import numpy as np

from ooc.plan import _arrays, _assemble
from ooc.plan.arrays import Array, sorted_by, starts

LOAD, RECEIVE, ADD, EMPTY_SITE, OCCUPIED_SITE, SEND, STORE, TOTAL = _assemble.OPCODES
IF_APART, IF_JOINED, IF_GOING_ON = _assemble.GUARDS
OPCODE_SHIFT, GUARD_SHIFT = _assemble.SHIFTS
ROUND_SHIFT, LAST_ROUND = 4, 15  # the kernel ignores these bits of a head; they put partial sums first

NOTHING = -1  # reads as zero; a write to it is dropped


class Instructions:
    """They will run in the order of their stages, and within a stage in that of their opcodes."""

    def __init__(self, values: int) -> None:
        self.values, self.count = values, 0
        self._fields: list[tuple[Array, Array, Array]] = []
        self._operands: list[tuple[Array, Array]] = []

    def new_values(self, count: int) -> Array:
        self.values += count
        return np.arange(self.values - count, self.values, dtype=np.int32)

    def add(self, opcode: Array | int, guard: Array | int, argument: Array | int, stage: Array) -> Array:
        """One instruction for each stage given. Returns their numbers."""
        head = opcode << OPCODE_SHIFT | guard << GUARD_SHIFT | LAST_ROUND << ROUND_SHIFT
        return self._add(np.full(len(stage), head, np.uint16), np.full(len(stage), argument, np.int32), stage)

    def add_operands(self, instructions: Array, values: Array) -> None:
        self._operands.append((instructions, values.astype(np.int32, copy=False)))

    def add_rows(
        self, opcode: int, guard: Array | int, argument: Array | int, stage: Array, rows: Array
    ) -> None:
        """Instructions with a row of operands each."""
        self.add_operands(np.repeat(self.add(opcode, guard, argument, stage), rows.shape[1]), rows.ravel())

    def assemble(self, rounds: int, slot_words: int) -> tuple[Array, int]:
        """The kernel's code, and how many slots it needs."""
        heads, _, stages, owners, operands = self._gather()
        arity = _arrays.counts(owners, self.count)
        if arity.max(initial=0) > 4**rounds:
            raise AssertionError("a sum has more terms than the error bound allows")
        is_sum = (heads >= ADD << OPCODE_SHIFT) & (heads < SEND << OPCODE_SHIFT)
        idle = np.flatnonzero(arity == 0).astype(np.int32)
        self.add_operands(idle, np.full(len(idle), NOTHING))
        self._split(heads, stages, owners, operands, np.flatnonzero((is_sum & (arity > 4)).take(owners)))

        heads, arguments, stages, owners, operands = self._gather()
        heads |= _arrays.counts(owners, self.count).astype(np.uint16)
        return _assemble.assemble(
            np.lexsort((heads, stages)), heads, arguments, owners, operands, self.values, slot_words
        )

    def _add(self, heads: Array, arguments: Array, stages: Array) -> Array:
        self._fields.append((heads, arguments, stages.astype(np.uint16, copy=False)))
        self.count += len(stages)
        return np.arange(self.count - len(stages), self.count, dtype=np.int32)

    def _gather(self) -> tuple[Array, Array, Array, Array, Array]:
        heads, arguments, stages = map(np.concatenate, zip(*self._fields, strict=True))
        owners, operands = map(np.concatenate, zip(*self._operands, strict=True))
        self._fields, self._operands = [(heads, arguments, stages)], [(owners, operands)]
        return heads, arguments, stages, owners, operands

    def _split(self, heads: Array, stages: Array, owners: Array, operands: Array, terms: Array) -> None:
        """Turn long sums into trees of short ones, whose loops have no branches to mispredict."""
        terms = sorted_by(owners[terms], terms)
        owner, value, in_place = owners[terms], operands[terms], True
        for round_ in range(LAST_ROUND):
            bounds = np.flatnonzero(np.diff(owner, prepend=-1, append=-1))
            counts = np.diff(bounds)
            short = np.repeat(counts <= 4, counts)
            self.add_operands(owner[short], value[short])
            if short.all():
                return
            opens = ((np.arange(len(owner)) - np.repeat(bounds[:-1], counts)) % 4 == 0)[~short]
            owner, summands = owner[~short][opens], value[~short]
            value = self.new_values(len(owner))
            head = ADD << OPCODE_SHIFT | heads[owner] & 7 << GUARD_SHIFT | round_ << ROUND_SHIFT
            partial = self._add(head, value, stages[owner])[starts(opens)[1:] - 1]
            if in_place:
                owners[terms], in_place = partial, False
            else:
                self.add_operands(partial, summands)
