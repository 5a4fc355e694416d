"""What an engine builds once, and uses for any number of sweeps."""

from contextlib import nullcontext
from pathlib import Path

from ooc.errors import Failed, Refused
from ooc.machine.process import trim_heap
from ooc.plan.layout import Shards, shard_cuts
from ooc.plan.leg import PLAN_VERSION, Plan, build_plans
from ooc.store import checkpoint
from ooc.sweep.bundle import Bundles
from ooc.sweep.control import Control
from ooc.sweep.paging.pool import Pool, allocate
from ooc.sweep.planner.built import plans_for
from ooc.sweep.planner.forecast import NEVER, Limits, SweepForecast, revised
from ooc.sweep.planner.guard import Guard
from ooc.sweep.planner.stopwatch import Stopwatch
from ooc.sweep.shape import Shape
from ooc.sweep.threads import KernelThreads, chosen_kernel
from ooc.units import format_size
from ooc.watch import watching

_AMPLE_DISK = 3  # times the forecast


class Resources:
    """The plans, threads and memory for sweeps through the pager."""

    def __init__(self, shape: Shape, planned: SweepForecast, plans: tuple[Plan, Plan]) -> None:
        self.kernel = chosen_kernel()
        self.arithmetic = shape.arithmetic
        self.forecast = planned
        self.plans = plans
        self.plan_version = shape.version
        chosen = planned.arrangement
        planes = shape.arithmetic.planes
        self.threads = KernelThreads(chosen.threads, max(plan.slots for plan in plans), planes)
        # The even legs have the first cuts, and the odd legs the second.
        self.cuts = [shard_cuts(plan, chosen.shard_vectors, chosen.least_shards) for plan in plans]
        self.most_shards = max(map(len, self.cuts)) - 1
        self.totals = allocate(max(len(plan.resting) * plan.outputs for plan in plans), planes)
        self.pool = Pool(chosen.frames, chosen.spare_frames, planes)
        self._recent: list[Shards] = []

    def shards(self, leg: int, cuts: list[int]) -> Shards:
        """Give a leg's shards. The last two are kept, since legs alternate and the budget counts no more."""
        plan = self.plans[leg % 2]
        following = self.plans[1 - leg % 2]
        found = next((s for s in self._recent if s.layout.plan is plan and s.cuts == cuts), None)
        self._recent = [s for s in self._recent if s is not found][-1:]
        self._recent.append(found or Shards(plan, following, cuts))
        return self._recent[-1]


def recorded_version(folder: Path) -> int:
    """Give the version of the plans that a sweep must use: its checkpoint's, or else the newest."""
    manifest = checkpoint.load(folder)
    if manifest is None:
        return PLAN_VERSION
    if manifest.plan_version > PLAN_VERSION:
        raise Failed(
            f"the checkpoint in {folder} has plans of version {manifest.plan_version}, "
            f"and this release of ooc knows only up to {PLAN_VERSION}: upgrade to go on"
        )
    return manifest.plan_version


def prepare(
    shape: Shape,
    limits: Limits,
    planned: SweepForecast,
    scaled: bool,
    control: Control,
    stopwatch: Stopwatch | None = None,
) -> tuple[Resources | Bundles, SweepForecast]:
    """Build the plans and what runs them, and give that with the forecast that it follows.

    Sizes without a formula are taken anew from the plans, before the weights get their memory.
    """
    chosen = planned.arrangement
    build = shape.build(chosen.columns, bundled=chosen.bundled, scaled=scaled)
    # Plans that are kept may be there already, and would seem to take no time.
    timed = stopwatch.timing(planned.costs.setup) if stopwatch and not chosen.keeps_plans else nullcontext()
    with watching(lambda _: control.check()):
        if shape.strip.counts(chosen.columns):
            with timed:
                plans = build_plans(shape.strip, shape.rows, build)
        else:
            with timed, watching(Guard(limits.memory - limits.reserved)):
                plans, size = plans_for(shape.strip, shape.rows, build, chosen.keeps_plans)
            again = revised(planned, shape, limits, size)
            if again.arrangement.bundled != chosen.bundled:
                del plans
                trim_heap()
                return prepare(shape, limits, again, scaled, control)
            again.check_fit()
            _check_disk(again, planned.peak_disk_bytes, limits, plans, build.planes)
            planned = again
    trim_heap()
    if chosen.bundled:
        return Bundles(shape, chosen.threads, plans), planned
    return Resources(shape, planned, plans), planned


def _check_disk(
    planned: SweepForecast, accepted: int, limits: Limits, plans: tuple[Plan, Plan], planes: int
) -> None:
    """Raise Refused if the real plans need more disk than there is. The job was `accepted` with so much.

    A sweep without checkpoints would lose all its work to a full disk, so a close case is rehearsed.
    """
    if limits.max_disk is None:
        return
    room = max(limits.max_disk, accepted)
    needed = planned.peak_disk_bytes
    if limits.checkpoint_every == NEVER and needed <= room < _AMPLE_DISK * needed:
        from ooc.sweep.paging.rehearsal import rehearse  # few jobs come here

        rehearsal = rehearse(plans, planned.arrangement, planes, all_to_disk=bool(limits.shards))
        needed = rehearsal.peak_disk_bytes
    if needed > room:
        raise Refused(f"this lattice needs {format_size(needed)} of scratch space")
