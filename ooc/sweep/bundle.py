"""Small modular sweeps, many at a time: each thread takes whole sweeps, and Python is not in the loop."""

import threading
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ooc import _sweep
from ooc.arrays import Array
from ooc.lattice.strip import Strip
from ooc.plan.layout import BUNDLE_PLANES, LANES, PAGE_VECTORS, Layout
from ooc.plan.leg import Plan
from ooc.sweep.control import Control
from ooc.sweep.paging.pool import allocate
from ooc.sweep.shape import Shape
from ooc.sweep.threads import KernelThreads, chosen_kernel
from ooc.sweep.weights import bundle_factors, bundle_words

LARGE = 8 << 20  # bytes of one thread's weights that are not worth keeping in the cache


class _Passes(NamedTuple):
    """The kernels for the legs of a sweep, and the factors that they read."""

    legs: list[_sweep.Pass]  # the first, the odd ones and the later even ones
    factors: Array


def _passes(kernel: str, strip: Strip, layouts: list[Layout]) -> dict[int, _Passes]:
    """Give one thread its memory, and the kernels that use it for a single plane or for a bundle's.

    The memory holds the tiles of an even leg, those of an odd one, and the records of either.
    """
    end = max(layout.first_tile_page[0] for layout in layouts)
    runs = []
    for layout in layouts:
        frames = np.arange(len(layout), dtype=np.int32)
        frames[layout.first_tile_page[0] :] += end - layout.first_tile_page[0]
        end += len(layout) - layout.first_tile_page[0]
        runs.append((layout, frames))
    pool = allocate(end * PAGE_VECTORS, BUNDLE_PLANES)
    batch_totals = allocate(max(layout.cuts[-1] for layout in layouts), BUNDLE_PLANES)

    def of(replay: int, planes: int) -> _Passes:
        factors = np.zeros(bundle_words(strip, planes), np.uint64)
        legs = [
            _sweep.Pass(
                kernel,
                replay,
                pool,
                before,
                written,
                factors,
                batch_totals,
                most_links=0,
                going_on=True,
                past_cache=pool.nbytes // BUNDLE_PLANES * planes > LARGE,
            )
            for before, written in ((None, runs[0]), (runs[0], runs[1]), (runs[1], runs[0]))
        ]
        return _Passes(legs, factors)

    return {1: of(_sweep.SINGLE, 1), BUNDLE_PLANES: of(_sweep.BUNDLE, BUNDLE_PLANES)}


class Bundles:
    """The plans, threads and memory for sweeps that run `abreast`, in the lanes and planes of a vector."""

    most_shards = 1

    def __init__(self, shape: Shape, threads: int, plans: tuple[Plan, Plan]) -> None:
        self.layouts = [Layout(plan, other, [0, len(plan.resting)]) for plan, other in (plans, plans[::-1])]
        self.kernel = chosen_kernel()
        self.height = shape.rows
        self._strip = shape.strip
        self.threads = KernelThreads(threads, max(plan.slots for plan in plans), BUNDLE_PLANES)
        self.abreast = BUNDLE_PLANES * LANES // plans[0].resting.lanes  # sweeps in one pass
        self._most_links = np.array(
            [plans[0].most_links(leg) for leg in range(shape.strip.leg_count(shape.rows))], np.int32
        )
        self._passes_of: dict[int, dict[int, _Passes]] = {}  # by a thread's slots, and then by planes

    def totals(self, prime: int, points: Sequence[int], heights: int, control: Control) -> list[list[int]]:
        """Sweep at each point, and give the totals of the last `heights` heights."""
        self._passes_of = self._passes_of or {
            id(slots): _passes(self.kernel, self._strip, self.layouts) for slots in self.threads.slots
        }
        # A spare has a prime of its own, and would leave all planes but one idle.
        is_single = len(points) == 1 and self.abreast == BUNDLE_PLANES
        planes, abreast = (1, 1) if is_single else (BUNDLE_PLANES, self.abreast)
        passes_of = {thread: passes[planes] for thread, passes in self._passes_of.items()}
        results = np.zeros((len(points), heights), np.uint64)
        waiting = iter(range(0, len(points), abreast))
        cancelled = threading.Event()

        def work(slots: Array) -> None:
            (first, odd, even), factors = passes_of[id(slots)]
            for start in waiting:
                if cancelled.is_set():
                    return
                some = list(points[start : start + abreast])
                padding = [0] * (abreast - len(some))
                factors[:] = bundle_factors(self._strip, prime, some + padding)
                totals = _sweep.whole_sweep(first, odd, even, prime, self._most_links, slots, heights)
                columns = totals.reshape(heights, abreast, -1) % prime
                results[start : start + len(some)] = columns.sum(axis=2).T[: len(some)]

        def cancel() -> None:
            cancelled.set()
            self._passes_of = {}  # a cancelled pass stays so
            for passes in passes_of.values():
                for leg in passes.legs:
                    leg.cancel()

        control.check()
        control.report(0)
        self.threads.run(work, cancel, control.check)
        control.report(self.height)
        return list(results.tolist())
