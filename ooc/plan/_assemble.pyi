from ooc.arrays import Array

OPCODES: tuple[int, int, int, int, int, int, int, int, int]
GUARDS: tuple[int, int]
SHIFTS: tuple[int, int, int]
NO_VALUE: int
STAGES: int

class Assembler:
    slots: int
    def __init__(self, values: int) -> None: ...
    def take(
        self, most_terms: int, heads: Array, arguments: Array, stages: Array, owners: Array, operands: Array
    ) -> None: ...
    def code(self, slot_words: int) -> Array: ...
