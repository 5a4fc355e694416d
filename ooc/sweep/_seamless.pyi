from collections.abc import Sequence

from ooc.arrays import Array

class WeightList:
    factors: Array
    def __init__(self, tables: list[Array], doubles: int) -> None: ...
    def advance(self, periods: int, scales: Sequence[float]) -> list[list[float]]: ...
