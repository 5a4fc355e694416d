"""The plans that this process has built: the sizes of all, and the last two themselves."""

import threading
from typing import NamedTuple

from ooc.lattice.strip import Strip
from ooc.machine.process import trim_heap
from ooc.plan.leg import Build, Plan, build_plans
from ooc.sweep.planner.sizes import Sizes, from_plans

QUICK_STATES = 150_000  # plans with so many are built in a moment


class BuiltPlans(NamedTuple):
    """The plans of the even and the odd legs, with their sizes."""

    plans: tuple[Plan, Plan]
    sizes: Sizes


_counted: dict[tuple[str, int, int], Sizes] = {}  # by the strip's name, the height and the lanes
_kept: dict[tuple[str, int, Build], BuiltPlans] = {}  # the oldest first
_lock = threading.Lock()  # for `_kept`; it is not held while plans are built


def counted_sizes(strip: Strip, height: int, build: Build) -> Sizes | None:
    """Give the sizes of these plans, if this process has ever built them."""
    return _counted.get((strip.name, height, build.lanes))


def plans_for(strip: Strip, height: int, build: Build, keep: bool = False) -> BuiltPlans:
    """Build the plans, or take them from those that are kept.

    The last two are kept if they are small, or with `keep`. The others go before new ones are built.
    """
    key = strip.name, height, build
    with _lock:
        built = _kept.pop(key, None)
        if built is None:
            for other in list(_kept):
                if len(_kept) > 1 or not (keep or _is_quick(_kept[other])):
                    del _kept[other]
    if built is None:
        plans = build_plans(strip, height, build)
        built = BuiltPlans(plans, from_plans(plans))
    _counted[strip.name, height, build.lanes] = built.sizes
    if keep or _is_quick(built):
        with _lock:
            _kept[key] = built
    return built


def forget_large_plans() -> None:
    """Drop the kept plans that take much memory, and give that back to the system."""
    with _lock:
        for key in [key for key, built in _kept.items() if not _is_quick(built)]:
            del _kept[key]
    trim_heap()


def _is_quick(built: BuiltPlans) -> bool:
    return built.sizes.states <= QUICK_STATES
