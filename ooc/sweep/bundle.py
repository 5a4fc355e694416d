"""Small modular sweeps, many at a time: each thread takes whole sweeps, and Python is not in the loop."""

import threading
from collections.abc import Sequence

import numpy as np

from ooc import _sweep
from ooc.arrays import Array
from ooc.plan.layout import BUNDLE_PLANES, LANES, PAGE_VECTORS, Layout
from ooc.plan.leg import Plan
from ooc.sweep.control import Control
from ooc.sweep.paging.pool import allocate
from ooc.sweep.shape import Shape
from ooc.sweep.threads import KernelThreads, chosen_kernel
from ooc.sweep.weights import bundle_factors, bundle_words

LARGE = 8 << 20  # bytes of one thread's weights that are not worth keeping in the cache


class _Buffers:
    """One thread's memory: the tiles of an even leg, those of an odd one, and the records of either."""

    def __init__(self, kernel: str, layouts: list[Layout], factor_words: int) -> None:
        end = max(layout.first_tile_page[0] for layout in layouts)
        runs = []
        for layout in layouts:
            frames = np.arange(len(layout), dtype=np.int32)
            frames[layout.first_tile_page[0] :] += end - layout.first_tile_page[0]
            end += len(layout) - layout.first_tile_page[0]
            runs.append((layout, frames))
        pool = allocate(end * PAGE_VECTORS, BUNDLE_PLANES)
        batch_totals = allocate(max(layout.cuts[-1] for layout in layouts), BUNDLE_PLANES)
        self.factors = np.zeros(factor_words, np.uint64)
        self.first, self.odd, self.even = (
            _sweep.Pass(
                kernel,
                _sweep.BUNDLE,
                pool,
                before,
                written,
                self.factors,
                batch_totals,
                most_links=0,
                going_on=True,
                past_cache=pool.nbytes > LARGE,
            )
            for before, written in ((None, runs[0]), (runs[0], runs[1]), (runs[1], runs[0]))
        )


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
        self._buffers_of: dict[int, _Buffers] = {}

    def totals(self, prime: int, points: Sequence[int], heights: int, control: Control) -> list[list[int]]:
        """Sweep at each point, and give the totals of the last `heights` heights."""
        self._buffers_of = self._buffers_of or {
            id(slots): _Buffers(self.kernel, self.layouts, bundle_words(self._strip))
            for slots in self.threads.slots
        }
        buffers_of = self._buffers_of
        results = np.zeros((len(points), heights), np.uint64)
        waiting = iter(range(0, len(points), self.abreast))
        cancelled = threading.Event()

        def work(slots: Array) -> None:
            buffers = buffers_of[id(slots)]
            for start in waiting:
                if cancelled.is_set():
                    return
                some = list(points[start : start + self.abreast])
                padding = [0] * (self.abreast - len(some))
                buffers.factors[:] = bundle_factors(self._strip, prime, some + padding)
                totals = _sweep.whole_sweep(
                    buffers.first, buffers.odd, buffers.even, prime, self._most_links, slots, heights
                )
                columns = totals.reshape(heights, self.abreast, -1) % prime
                results[start : start + len(some)] = columns.sum(axis=2).T[: len(some)]

        def cancel() -> None:
            cancelled.set()
            self._buffers_of = {}  # a cancelled pass stays so
            for buffers in buffers_of.values():
                for leg in buffers.first, buffers.odd, buffers.even:
                    leg.cancel()

        control.check()
        control.report(0)
        self.threads.run(work, cancel, control.check)
        control.report(self.height)
        return list(results.tolist())
