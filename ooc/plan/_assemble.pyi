from ooc.plan.arrays import Array

OPCODES: tuple[int, int, int, int, int, int, int, int]
GUARDS: tuple[int, int, int]
SHIFTS: tuple[int, int]

def assemble(
    order: Array, heads: Array, arguments: Array, owners: Array, operands: Array, values: int, slot_words: int
) -> tuple[Array, int]: ...
