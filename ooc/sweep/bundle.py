"""Small modular sweeps, many at a time: each thread takes whole sweeps, and Python is not in the loop."""

import threading
from collections.abc import Sequence

import numpy as np

from ooc import _sweep
from ooc.plan.arrays import Array
from ooc.plan.layout import LANES, PAGE_VECTORS, Layout
from ooc.plan.leg import Plan
from ooc.sweep.control import Control
from ooc.sweep.crew import Crew
from ooc.sweep.pool import allocate
from ooc.sweep.weights import FACTORS, ModularWeights


class _Desk:
    """One thread's memory: the output of an even and of an odd leg, side by side."""

    def __init__(self, kernel: str, layouts: list[Layout], height: int) -> None:
        frames = np.arange(sum(map(len, layouts)), dtype=np.int32)
        pool = allocate(len(frames) * PAGE_VECTORS, 1)
        even, odd = zip(layouts, np.split(frames, [len(layouts[0])]), strict=True)
        batch_totals = allocate(max(layout.cuts[-1] for layout in layouts), 1)
        self.factors = np.zeros(FACTORS * LANES, np.uint64)
        self.totals = np.zeros((height, LANES), np.uint64)
        self.first, self.odd, self.even = (
            _sweep.Pass(kernel, 0, pool, before, runs, self.factors, batch_totals, going_on=True, past_cache=False)
            for before, runs in ((None, even), (even, odd), (odd, even))
        )


class Bundles:
    def __init__(self, kernel: str, plans: tuple[Plan, Plan], height: int, crew: Crew) -> None:
        layouts = [Layout(plan, following, [0, len(plan.resting)]) for plan, following in (plans, plans[::-1])]
        self.crew, self.height = crew, height
        self.abreast = LANES // plans[0].resting.lanes  # sweeps in one pass
        self._desks = {id(slots): _Desk(kernel, layouts, height) for slots in crew.slots}

    def totals(self, prime: int, points: Sequence[int], heights: int, control: Control) -> list[list[int]]:
        """For each point, the totals of the last `heights` heights."""
        results = np.zeros((len(points), heights), np.uint64)
        waiting, cancelled = iter(range(0, len(points), self.abreast)), threading.Event()

        def work(slots: Array) -> None:
            desk = self._desks[id(slots)]
            for start in waiting:
                if cancelled.is_set():
                    return
                some = points[start : start + self.abreast]
                desk.factors[:] = ModularWeights(prime, some).factors()
                _sweep.whole_sweep(desk.first, desk.odd, desk.even, prime, slots, desk.totals)
                totals = desk.totals[-heights:] % prime
                if self.abreast == 1:  # the lanes are columns of one sweep
                    totals = totals.sum(axis=1, keepdims=True) % prime
                results[start : start + len(some)] = totals.T[: len(some)]

        control.check()
        control.report(0)
        self.crew.run(work, cancelled.set, control.check)
        control.report(self.height)
        return list(results.tolist())
