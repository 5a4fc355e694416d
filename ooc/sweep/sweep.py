"""One sweep of the lattice: leg by leg and shard by shard, with a checkpoint now and then."""

import time
from collections.abc import Callable
from copy import copy

from ooc import _sweep
from ooc.arrays import Array
from ooc.errors import Failed, Stopped
from ooc.machine.process import trim_heap
from ooc.plan.layout import LANES, shard_cuts
from ooc.store.checkpoint import Manifest
from ooc.sweep.control import Control
from ooc.sweep.paging.pager import Pager, PageTable
from ooc.sweep.planner.forecast import NEVER
from ooc.sweep.planner.stopwatch import Clocks, Stopwatch
from ooc.sweep.planner.timing import NARROW_VECTORS, SLOW_DISK, has_short_legs
from ooc.sweep.resources import Resources
from ooc.sweep.threads import POLL_SECONDS
from ooc.sweep.totals import Totals

WORTH_THREADS = 2048  # vectors in a shard; with fewer, waking the threads would take longer than the work
CACHE_BYTES = 32 << 20  # a larger pool is written with streaming stores


class Sweep:
    """A sweep carries the list through the legs, from the start or from a checkpoint.

    `at` is the position, as a checkpoint would record it. A checkpoint is due `every` so many seconds.
    """

    def __init__(
        self, resources: Resources, pager: Pager, totals: Totals, control: Control, every: float
    ) -> None:
        self.resources = resources
        self.pager = pager
        self.files = pager.files
        self.totals = totals
        self.strip = totals.strip
        self.height = totals.rows
        self.control = control
        self.every = every
        self.resumed = False
        self._legs = self.strip.leg_count(self.height)
        words = LANES * resources.arithmetic.planes
        self._batch_totals = resources.totals.reshape(-1, resources.plans[0].outputs, words)

    def run(self, enough: Callable[[Manifest], bool], stopwatch: Stopwatch) -> Manifest:
        """Sweep through all legs, or until the totals so far are `enough`."""
        self._begin()
        at = self.at
        try:
            while True:
                self._run_timed_leg(stopwatch)
                if self._end_leg(enough):
                    return at
                at.cuts_before = self.shards.cuts
                at.cuts = [0]
                self._begin_leg(at.leg, self.resources.cuts[at.leg % 2])
                if self._run_narrow_legs(enough):
                    return at
        except Stopped:
            if self.control.wants_checkpoint:
                self.control.check_grace()
                self._commit()
                self.files.settle()
            raise

    def _begin(self) -> None:
        """Take up the position of the checkpoint, if there is one, and otherwise the start."""
        plans = self.resources.plans
        fingerprints = [plan.fingerprint for plan in plans]
        first = self.totals.first(fingerprints)
        first.plan_version = self.resources.plan_version
        restored = self.files.restore(first.sweep)
        self.at = at = restored or first
        if at.plans != fingerprints or at.plan_version != first.plan_version:
            raise Failed(f"the checkpoint in {self.files.folder} needs the release of ooc that wrote it")
        self.resumed = restored is not None

        # Finished shards keep their cuts, whatever the budget is now.
        if at.leg:
            self._begin_leg(at.leg - 1, at.cuts_before)
        chosen = self.resources.forecast.arrangement
        cuts = shard_cuts(plans[at.leg % 2], chosen.shard_vectors, chosen.least_shards, finished=at.cuts)
        self._begin_leg(at.leg, cuts)
        self.pager.restore(len(at.cuts) - 1)
        self._started = time.monotonic()
        self._committed = self._started
        self._first_rows = max(at.rows, 1)  # the first row takes no time
        self._committed_rows = at.rows
        self._shard_seconds = 0.0
        self._leg_seconds = 0.0
        self.control.report(at.rows)

    def _begin_leg(self, leg: int, cuts: list[int]) -> None:
        self.pager.forget(leg - 2)
        self.shards = self.resources.shards(leg, cuts)
        self.pager.begin_leg(leg, self.shards.layout, self.resources.cuts[1 - leg % 2])

    def _end_leg(self, enough: Callable[[Manifest], bool]) -> bool:
        """Close the leg's totals, and say whether that ends the sweep."""
        self.totals.end_leg(self.at)
        self.at.leg += 1
        return self.at.leg == self._legs or enough(self.at)

    def _kernel(self, before: PageTable | None, own: PageTable, factors: Array, leg: int) -> _sweep.Pass:
        """Set up the kernel for a leg that reads the pages of `before`, and writes its `own`."""
        resources = self.resources
        return _sweep.Pass(
            resources.kernel,
            resources.arithmetic.doubles,
            resources.pool.words,
            before,
            own,
            factors,
            resources.totals,
            most_links=resources.plans[0].most_links(leg),
            going_on=leg + 1 < self._legs,
            past_cache=resources.pool.words.nbytes > CACHE_BYTES,
        )

    def _run_narrow_legs(self, enough: Callable[[Manifest], bool]) -> bool:
        """Run pairs of legs for a moment without the pager, which on a narrow strip outweighs the kernel.

        The result says whether that ends the sweep.
        """
        at = self.at
        resources = self.resources
        first = at.leg
        is_one_shard = len(self.shards) == len(at.cuts_before) - 1 == 1
        is_narrow = is_one_shard and self.shards.vectors[0] < NARROW_VECTORS
        if not is_narrow or first + 2 >= self._legs or self._checkpoint_due():
            return False
        with self.pager.fixed_frames() as tables:
            if tables is None:
                return False
            factors = self.totals.factors(at)
            until = time.monotonic() + POLL_SECONDS
            kernels = [self._kernel(*pair, factors, self._legs - 2) for pair in (tables, tables[::-1])]
            batches = self.shards.batches[0], resources.shards(first + 1, at.cuts_before).batches[0]
            while at.leg + 2 < self._legs and time.monotonic() < until:
                for kernel, own in zip(kernels, batches, strict=True):
                    factors[:] = self.totals.factors(at)
                    kernel.begin(own)
                    kernel.work(resources.threads.slots[0])
                    self.totals.add_shard(at, self._batch_totals[: len(own)])
                    if self._end_leg(enough):
                        return True
        self.pager.skip(at.leg - first)
        at.rows = float(max(at.leg + self.strip.first_height - 1, 0))
        self.control.report(at.rows)
        return False

    def _run_timed_leg(self, stopwatch: Stopwatch) -> None:
        is_typical = len(self.at.cuts) == 1 and 0 < self.at.leg < self._legs - 1
        began = time.monotonic()
        clocks = Clocks.read(self.resources.threads)
        self._run_leg()
        self._leg_seconds = time.monotonic() - began
        if is_typical:
            stopwatch.add_leg(self.resources.forecast, Clocks.read(self.resources.threads).since(clocks))

    def _run_leg(self) -> None:
        """Run the shards of this leg that are not finished."""
        resources = self.resources
        pager = self.pager
        at = self.at
        going_on = at.leg + 1 < self._legs
        before = (pager.layouts[at.leg - 1], pager.frames[at.leg - 1]) if at.leg else None
        own = pager.layouts[at.leg], pager.frames[at.leg]
        kernel = self._kernel(before, own, self.totals.factors(at), at.leg)
        for shard in range(len(at.cuts) - 1, len(self.shards)):
            self._between_shards()
            began = time.monotonic()
            batches = self.shards.batches[shard]
            pager.prepare(shard, going_on=going_on)
            kernel.begin(batches)
            if self.shards.vectors[shard] < WORTH_THREADS:
                kernel.work(resources.threads.slots[0])
            else:
                resources.threads.run(kernel.work, kernel.cancel, self.control.check, pager.read_ahead)
            pager.finish(shard)
            if resources.pool.words.nbytes > CACHE_BYTES:
                trim_heap()  # the pager's tables would creep into the holes that plan building has left
            self.totals.add_shard(at, self._batch_totals[batches])
            at.cuts = self.shards.cuts[: shard + 2]
            at.rows = max(at.leg + self.strip.first_height - 1 + self.shards.done[shard + 1], 0.0)
            self._shard_seconds = time.monotonic() - began
            self.control.report(at.rows)

    def _between_shards(self) -> None:
        """Stop or write a checkpoint, if either is due. Only here is the list in a state to be saved."""
        self.control.check(self._time_to_save())
        self.files.raise_failure()
        if self.every == NEVER:
            self._make_room()
        elif self._checkpoint_due() or self.pager.crowded():
            self._commit()
            if self.every == 0:  # no finished shard may be lost, so wait for the commit
                self.files.settle()

    def _make_room(self) -> None:
        """Give up the checkpoint of an earlier stop, if the sweep could not go on beside it."""
        if self.resources.forecast.peak_disk_bytes and self.pager.is_blocked(len(self.at.cuts) - 1):
            self.control.notice("giving up the checkpoint to make room; a kill would now lose this sweep")
            self.pager.drop_checkpoint()

    def _checkpoint_due(self) -> bool:
        """Say whether waiting for the next chance to commit would overrun the interval."""
        if self.every == NEVER:
            return False
        next_chance = self._shard_seconds
        if len(self.at.cuts) == 1 and has_short_legs(self._leg_seconds, self.every):
            is_from_inside_leg = self._committed_rows % 1 != 0
            if is_from_inside_leg and self.files.listed:  # it holds records too, and so is larger
                return True
            next_chance = 1.25 * self._leg_seconds
        return time.monotonic() + next_chance >= self._committed + self.every

    def _time_to_save(self) -> float:
        """Say how long before the deadline to stop, unless the sweep will be over by then."""
        if self.control.deadline is None or self.at.rows <= self._first_rows:
            return 0.0
        pace = (time.monotonic() - self._started) / (self.at.rows - self._first_rows)
        if 1.25 * pace * (self.height - self.at.rows) < self.control.seconds_left():
            return 0.0
        return self._shard_seconds + self.pager.unsaved() * self.resources.pool.page_bytes / SLOW_DISK

    def _commit(self) -> None:
        """Order a checkpoint, if there is new work and the disk has room for it."""
        self._committed = time.monotonic()
        if self.at.rows == self._committed_rows:
            return
        if self.files.has_room(self.pager.unsaved(), 4 * self.pager.bands, self.files.limit):
            self.pager.commit(Manifest(**{name: copy(value) for name, value in vars(self.at).items()}))
            self._committed_rows = self.at.rows
        else:
            self.control.notice("no checkpoint: it would not fit in --max-disk or the free space")
