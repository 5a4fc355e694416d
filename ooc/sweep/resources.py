"""What an engine builds once, and uses for any number of sweeps."""

from ooc.errors import Refused
from ooc.machine.process import trim_heap
from ooc.plan.leg import Plan, build_plans
from ooc.sweep.bundle import Bundles
from ooc.sweep.control import Control
from ooc.sweep.paging.pool import Pool, allocate
from ooc.sweep.paging.shards import Shards, cut
from ooc.sweep.planner.built import plans_for
from ooc.sweep.planner.forecast import Limits, SweepForecast, revised
from ooc.sweep.planner.guard import Guard
from ooc.sweep.shape import Shape
from ooc.sweep.threads import KernelThreads, chosen_kernel
from ooc.units import format_size


class Resources:
    def __init__(self, shape: Shape, planned: SweepForecast, plans: tuple[Plan, Plan]) -> None:
        self.kernel, self.arithmetic, self.forecast, self.plans = (
            chosen_kernel(),
            shape.arithmetic,
            planned,
            plans,
        )
        planes = shape.arithmetic.planes
        self.threads = KernelThreads(planned.threads, max(plan.slots for plan in plans), planes)
        # Of the even legs, and the odd ones.
        self.cuts = [cut(plan, planned.shard_vectors, planned.least_shards, [0]) for plan in plans]
        self.most_shards = max(map(len, self.cuts)) - 1
        self.totals = allocate(max(len(plan.resting) * plan.outputs for plan in plans), planes)
        self.pool = Pool(planned.frames, planned.spare_frames, planes)
        self._recent: list[Shards] = []

    def shards(self, leg: int, cuts: list[int]) -> Shards:
        """Two are kept, since legs alternate and the budget counts no more."""
        plan, following = self.plans[leg % 2], self.plans[1 - leg % 2]
        found = next((s for s in self._recent if s.layout.plan is plan and s.cuts == cuts), None)
        self._recent = [s for s in self._recent if s is not found][-1:]
        self._recent.append(found or Shards(plan, following, cuts))
        return self._recent[-1]


def prepare(
    shape: Shape, limits: Limits, planned: SweepForecast, scaled: bool, control: Control
) -> tuple[Resources | Bundles, SweepForecast]:
    """Sizes without a formula are taken anew from the plans, before the weights get their memory."""
    guard = Guard(limits.memory - limits.reserved)

    def check(coming: int) -> None:
        control.check()
        guard(coming)

    build = shape.build(planned.columns, bundled=planned.bundled, scaled=scaled)
    if shape.strip.counts(planned.columns):
        plans = build_plans(shape.strip, shape.rows, build, lambda _: control.check())
    else:
        plans, size = plans_for(shape.strip, shape.rows, build, check, planned.keeps_plans)
        again = revised(planned, shape, limits, size)
        if again.bundled != planned.bundled:
            del plans
            trim_heap()
            return prepare(shape, limits, again, scaled, control)
        again.check_fit()
        if again.peak_disk_bytes > max(planned.peak_disk_bytes, limits.max_disk or again.peak_disk_bytes):
            raise Refused(f"this lattice needs {format_size(again.peak_disk_bytes)} of scratch space")
        planned = again
    trim_heap()
    if planned.bundled:
        return Bundles(shape, planned.threads, plans), planned
    return Resources(shape, planned, plans), planned
