"""A guard keeps planning inside the budget, where the size of the plans is not known beforehand."""

import time

from ooc.errors import Refused
from ooc.machine import resident_memory
from ooc.machine.process import trim_heap

FASTEST_GROWTH = 20e9  # bytes a second; more than one thread can touch


class TooLarge(Refused):
    """Planning cannot go on in the budget. How much more it would need is not known."""

    def __init__(self, message: str = "the plans of this lattice outgrow the budget: raise --memory") -> None:
        super().__init__(message)


class Guard:
    """A check for `ooc.watch.watching` that raises TooLarge before the process passes `ceiling` bytes."""

    def __init__(self, ceiling: int) -> None:
        self._ceiling = ceiling
        self._held = ceiling  # at the last look
        self._looked = time.monotonic()

    def __call__(self, coming: int) -> None:
        """Look at the process's memory, unless it cannot have come near the ceiling since the last look."""
        if self._held + FASTEST_GROWTH * (time.monotonic() - self._looked) + coming < self._ceiling:
            return
        self._held = resident_memory()
        self._looked = time.monotonic()
        if self._held + coming > self._ceiling:
            trim_heap()
            if resident_memory() + coming > self._ceiling:
                raise TooLarge
