"""One sweep of the lattice: leg by leg and shard by shard, with a checkpoint now and then."""

import time
from dataclasses import dataclass, field, replace

from ooc import _sweep
from ooc.errors import Failed, Stopped
from ooc.plan import _lattice
from ooc.plan.arrays import Array
from ooc.plan.layout import LANES
from ooc.plan.leg import Plan
from ooc.store.checkpoint import Manifest
from ooc.sweep.arithmetic import Arithmetic
from ooc.sweep.control import Control
from ooc.sweep.pager import Pager
from ooc.sweep.planner import SLOW_DISK, Forecast, has_short_legs
from ooc.sweep.pool import Pool, trim_heap
from ooc.sweep.shards import Shards, cut
from ooc.sweep.threads import KernelThreads
from ooc.sweep.weights import Weights

SMALL_SHARD = 2048  # vectors; waking the threads would take longer than the work
CACHE_BYTES = 32 << 20  # a larger pool is written with streaming stores


@dataclass
class Resources:
    """What is built once, and serves any number of sweeps."""

    kernel: str
    arithmetic: Arithmetic
    forecast: Forecast
    plans: tuple[Plan, Plan]
    cuts: list[list[int]]  # of the even legs, and the odd ones
    pool: Pool
    threads: KernelThreads
    totals: Array  # a vector for each batch
    _recent: list[Shards] = field(default_factory=list)

    def shards(self, leg: int, cuts: list[int]) -> Shards:
        """Two are kept, since legs alternate and the budget counts no more."""
        plan, following = self.plans[leg % 2], self.plans[1 - leg % 2]
        found = next((s for s in self._recent if s.layout.plan is plan and s.cuts == cuts), None)
        self._recent = [s for s in self._recent if s is not found][-1:]
        self._recent.append(found or Shards(plan, following, cuts))
        return self._recent[-1]


class Sweep:
    def __init__(
        self,
        resources: Resources,
        pager: Pager,
        weights: Weights,
        height: int,
        control: Control,
        every: float,
    ) -> None:
        self.resources, self.pager, self.files, self.weights = resources, pager, pager.files, weights
        self.height, self.control, self.every = height, control, every
        self.resumed = False

    def run(self, all_heights: bool) -> list[tuple[int, int]]:
        """The total and its scale for every height from 2, or for the last. Leg i gives height i + 2."""
        self._begin(all_heights)
        try:
            while True:
                began = time.monotonic()
                self._run_leg()
                at, self._leg_seconds = self.at, time.monotonic() - began
                if all_heights or at.leg + 2 == self.height:
                    at.totals.append((at.total, at.scale))
                if at.leg + 2 == self.height:
                    return at.totals
                at.rescale = self.weights.rescale(at.total)
                at.leg, at.scale, at.total = at.leg + 1, at.scale + at.rescale, 0
                at.cuts_before, at.cuts = self.shards.cuts, [0]
                self._begin_leg(at.leg, self.resources.cuts[at.leg % 2])
        except Stopped:
            self.control.check_grace()
            self._commit()
            self.files.settle()
            raise

    def _begin(self, all_heights: bool) -> None:
        plans = self.resources.plans
        width, fingerprints = plans[0].resting.width + plans[0].active.width, [p.fingerprint for p in plans]
        name = f"{width}x{self.height} {'all' if all_heights else 'last'} {self.weights.name}"
        restored, rescale = self.files.restore(name), self.weights.rescale(None)
        self.at = at = restored or Manifest(name, fingerprints, rescale=rescale, scale=rescale)
        if at.plans != fingerprints:
            raise Failed(f"the checkpoint in {self.files.folder} needs the release of ooc that wrote it")
        self.resumed = restored is not None

        # Finished shards keep their cuts, whatever the budget is now.
        if at.leg:
            self._begin_leg(at.leg - 1, at.cuts_before)
        planned = self.resources.forecast
        self._begin_leg(at.leg, cut(plans[at.leg % 2], planned.shard_vectors, planned.least_shards, at.cuts))
        self.pager.restore(len(at.cuts) - 1)
        self._started = self._committed = time.monotonic()
        self._first_rows, self._committed_rows = max(at.rows, 1), at.rows  # the first row takes no time
        self._shard_seconds = self._leg_seconds = 0.0
        self.control.report(at.rows)

    def _begin_leg(self, leg: int, cuts: list[int]) -> None:
        self.pager.forget(leg - 2)
        self.shards = self.resources.shards(leg, cuts)
        self.pager.begin_leg(leg, self.shards.layout, self.resources.cuts[1 - leg % 2])

    def _run_leg(self) -> None:
        resources, pager, at = self.resources, self.pager, self.at
        going_on, large = at.leg + 2 < self.height, resources.pool.words.nbytes > CACHE_BYTES
        kernel = _sweep.Pass(
            resources.kernel,
            resources.arithmetic.doubles,
            resources.pool.words,
            (pager.layouts[at.leg - 1], pager.frames[at.leg - 1]) if at.leg else None,
            (pager.layouts[at.leg], pager.frames[at.leg]),
            self.weights.factors(at.rescale),
            resources.totals,
            most_links=_lattice.most_links(at.leg),
            going_on=going_on,
            past_cache=large,
        )
        totals = resources.totals.reshape(-1, LANES * resources.arithmetic.planes)
        for shard in range(len(at.cuts) - 1, len(self.shards)):
            self._between_shards()
            began, batches = time.monotonic(), self.shards.batches[shard]
            pager.prepare(shard, going_on=going_on)
            kernel.begin(batches)
            if self.shards.vectors[shard] < SMALL_SHARD:
                kernel.work(resources.threads.slots[0])
            else:
                resources.threads.run(kernel.work, kernel.cancel, self.control.check)
            pager.finish(shard)
            if large:  # the pager's tables would creep into the holes that plan building has left
                trim_heap()
            at.total += self.weights.add_up(totals[batches])
            at.cuts, at.rows = self.shards.cuts[: shard + 2], at.leg + 1 + self.shards.done[shard + 1]
            self._shard_seconds = time.monotonic() - began
            self.control.report(at.rows)

    def _between_shards(self) -> None:
        self.control.check(self._time_to_save())
        self.files.raise_failure()
        if self._checkpoint_due() or self.pager.crowded():
            self._commit()
            if not self.every:
                self.files.settle()

    def _checkpoint_due(self) -> bool:
        next_chance = self._shard_seconds
        if len(self.at.cuts) == 1 and has_short_legs(self._leg_seconds, self.every):
            if self._committed_rows % 1 and self.files.listed:  # one from inside a leg holds records too
                return True
            next_chance = 1.25 * self._leg_seconds
        return time.monotonic() + next_chance >= self._committed + self.every

    def _time_to_save(self) -> float:
        """How long before the deadline to stop, unless the sweep will be over by then."""
        if self.control.deadline is None or self.at.rows <= self._first_rows:
            return 0.0
        pace = (time.monotonic() - self._started) / (self.at.rows - self._first_rows)
        if 1.25 * pace * (self.height - self.at.rows) < self.control.seconds_left():
            return 0.0
        return self._shard_seconds + self.pager.unsaved() * self.resources.pool.page_bytes / SLOW_DISK

    def _commit(self) -> None:
        self._committed = time.monotonic()
        if self.at.rows == self._committed_rows:
            return
        if self.files.has_room(self.pager.unsaved(), 4 * self.pager.bands, self.files.limit):
            self.pager.commit(replace(self.at, totals=list(self.at.totals)))
            self._committed_rows = self.at.rows
        else:
            self.control.notice("no checkpoint: it would not fit in --max-disk")
