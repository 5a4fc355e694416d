"""A growing list of instructions on numbered values, kept as arrays. kernel/leg.h has their meanings."""

import numpy as np

from ooc.arrays import Array
from ooc.plan import _assemble
from ooc.watch import poll

LOAD, SEED, RECEIVE, WEIGH, ADD, OCCUPIED_SITE, SEND, STORE, TOTAL = _assemble.OPCODES
IF_GOING_ON, IF_TOTALLING = _assemble.GUARDS
OPCODE_SHIFT, VARIANT_SHIFT, CHANNEL_BITS = _assemble.SHIFTS
NOTHING, STAGES = _assemble.NO_VALUE, _assemble.STAGES


class Instructions:
    """They will run in the order of their stages, and within a stage in that of their opcodes."""

    def __init__(self, values: int) -> None:
        self.values, self.count = values, 0
        self._fields: list[tuple[Array, Array, Array]] = []
        self._operands: list[tuple[Array, Array]] = []

    def new_values(self, count: int) -> Array:
        self.values += count
        return np.arange(self.values - count, self.values, dtype=np.int32)

    def add(self, opcode: int, guard: Array | int, argument: Array | int, stage: Array) -> Array:
        """One instruction for each stage given. Returns their numbers. A guard includes the variant."""
        count = len(stage)
        if np.max(argument, initial=0) >> 31:
            raise OverflowError("an instruction names a tile or a record that is out of its range")
        heads = np.full(count, opcode << OPCODE_SHIFT | guard, np.int32)
        self._fields.append((heads, np.full(count, argument, np.int32), stage.astype(np.int32, copy=False)))
        self.count += count
        return np.arange(self.count - count, self.count, dtype=np.int32)

    def add_operands(self, instructions: Array, values: Array, *, empty: Array | bool = False) -> None:
        """A sum weighs the operands that are `empty` as an empty site, and the others as its opcode says."""
        owners = (2 * instructions + empty).astype(np.int32, copy=False)
        self._operands.append((owners, values.astype(np.int32, copy=False)))

    def add_rows(
        self, opcode: int, guard: Array | int, argument: Array | int, stage: Array, rows: Array
    ) -> None:
        """Instructions with a row of operands each."""
        self.add_operands(np.repeat(self.add(opcode, guard, argument, stage), rows.shape[1]), rows.ravel())

    def assemble(self, rounds: int, slot_words: int) -> tuple[Array, int]:
        """The kernel's code, and how many slots it needs."""
        tables = [
            np.concatenate(pieces)
            for pieces in (*zip(*self._fields, strict=True), *zip(*self._operands, strict=True))
        ]
        self._fields, self._operands = [], []
        poll()
        assembler = _assemble.Assembler(self.values)
        assembler.take(4**rounds, *tables)
        del tables  # the peak of plan building is about here
        poll()
        return assembler.code(slot_words), assembler.slots
