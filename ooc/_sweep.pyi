from typing import TypeAlias

from ooc.arrays import Array
from ooc.plan.layout import Layout

_Runs: TypeAlias = tuple[Layout, Array]

GEOMETRY: tuple[int, int, int]
SINGLE: int
BUNDLE: int

def kernels() -> list[str]: ...

class Pass:
    def __init__(
        self,
        kernel: str,
        replay: int,
        pool: Array,
        before: _Runs | None,
        runs: _Runs,
        factors: Array,
        totals: Array,
        *,
        most_links: int,
        going_on: bool,
        past_cache: bool,
    ) -> None: ...
    def begin(self, batches: Array) -> None: ...
    def cancel(self) -> None: ...
    def work(self, slots: Array) -> None: ...

def whole_sweep(
    first: Pass, odd: Pass, even: Pass, prime: int, most_links: Array, slots: Array, wanted: int
) -> Array: ...
