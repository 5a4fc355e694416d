"""Keeping the building of plans inside the budget, where their size is not known beforehand."""

import time

from ooc.errors import Refused
from ooc.machine import resident_memory
from ooc.machine.process import trim_heap

FASTEST_GROWTH = 20e9  # bytes a second; more than one thread can touch


class TooLarge(Refused):
    def __init__(self, needed: int) -> None:
        super().__init__("the plans of this lattice need more memory than was estimated: raise --memory")
        self.needed = needed


class Guard:
    """A check for `build_plans` that keeps the process under `ceiling` bytes."""

    def __init__(self, ceiling: int) -> None:
        self._ceiling, self._held, self._looked = ceiling, ceiling, time.monotonic()

    def __call__(self, coming: int) -> None:
        if self._held + FASTEST_GROWTH * (time.monotonic() - self._looked) + coming < self._ceiling:
            return
        self._held, self._looked = resident_memory(), time.monotonic()
        if self._held + coming > self._ceiling:
            trim_heap()
            if (needed := resident_memory() + coming) > self._ceiling:
                raise TooLarge(needed)
