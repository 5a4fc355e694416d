"""A growing list of instructions on numbered values, kept as arrays. kernel/leg.h has their meanings."""

import numpy as np

from ooc.arrays import Array
from ooc.plan import _assemble
from ooc.watch import poll

LOAD, SEED, RECEIVE, WEIGH, ADD, OCCUPIED_SITE, SEND, STORE, TOTAL = _assemble.OPCODES
IF_GOING_ON, IF_TOTALLING = _assemble.GUARDS
OPCODE_SHIFT, VARIANT_SHIFT, CHANNEL_BITS = _assemble.SHIFTS
NOTHING = _assemble.NO_VALUE
STAGES = _assemble.STAGES


class Instructions:
    """The instructions of one program. They will run by stage, and within a stage by opcode."""

    def __init__(self, values: int) -> None:
        self.values = values  # how many have been numbered
        self.count = 0  # of the instructions
        self._fields: list[tuple[Array, Array, Array]] = []
        self._operands: list[tuple[Array, Array]] = []

    def new_values(self, count: int) -> Array:
        """Give the numbers of so many new values."""
        self.values += count
        return np.arange(self.values - count, self.values, dtype=np.int32)

    def add(self, opcode: int, guard: Array | int, argument: Array | int, stage: Array) -> Array:
        """Add one instruction for each stage given, and give their numbers. A guard includes the variant."""
        count = len(stage)
        if np.max(argument, initial=0) >> 31:
            raise OverflowError("an instruction names a tile or a record that is out of its range")
        heads = np.full(count, opcode << OPCODE_SHIFT | guard, np.int32)
        self._fields.append((heads, np.full(count, argument, np.int32), stage.astype(np.int32, copy=False)))
        self.count += count
        return np.arange(self.count - count, self.count, dtype=np.int32)

    def add_operands(self, instructions: Array, values: Array, *, empty: Array | bool = False) -> None:
        """Give each of these instructions one more operand.

        A sum weighs the operands that are `empty` as an empty site, and the others as its opcode says.
        """
        # The assembler takes an operand's instruction and its weighing as one number.
        owners = (2 * instructions + empty).astype(np.int32, copy=False)
        self._operands.append((owners, values.astype(np.int32, copy=False)))

    def add_rows(
        self, opcode: int, guard: Array | int, argument: Array | int, stage: Array, rows: Array
    ) -> None:
        """Add instructions that each have a row of operands."""
        self.add_operands(np.repeat(self.add(opcode, guard, argument, stage), rows.shape[1]), rows.ravel())

    def assemble(self, rounds: int, slot_words: int) -> tuple[Array, int]:
        """Give the kernel's code and the number of slots that it needs. The instructions are used up."""
        tables = [
            np.concatenate(pieces)
            for pieces in (*zip(*self._fields, strict=True), *zip(*self._operands, strict=True))
        ]
        self._fields.clear()
        self._operands.clear()
        poll()
        assembler = _assemble.Assembler(self.values)
        assembler.take(4**rounds, *tables)
        del tables  # the peak of plan building is about here
        poll()
        return assembler.code(slot_words), assembler.slots
