"""The plans that this process has built: their sizes, and the last two themselves."""

from typing import NamedTuple

from ooc.lattice.moves import Check
from ooc.lattice.strip import Strip
from ooc.machine.process import trim_heap
from ooc.plan.leg import Build, Plan, build_plans
from ooc.sweep.planner.sizes import Sizes, from_plans

QUICK_STATES = 150_000  # plans with so many are built in a moment


class Built(NamedTuple):
    plans: tuple[Plan, Plan]
    sizes: Sizes


_counted: dict[tuple[str, int, int], Sizes] = {}
_kept: dict[tuple[str, int, Build], Built] = {}


def counted_sizes(strip: Strip, height: int, build: Build) -> Sizes | None:
    return _counted.get((strip.name, height, build.lanes))


def plans_for(strip: Strip, height: int, build: Build, check: Check, keep: bool = False) -> Built:
    """The last two are kept, if they are small or if asked: a run needs those that its forecast built."""
    built = _kept.pop((strip.name, height, build), None)
    if built is None:
        for key in list(_kept):
            if len(_kept) > 1 or not (keep or _is_quick(_kept[key])):
                del _kept[key]
        plans = build_plans(strip, height, build, check)
        built = Built(plans, from_plans(plans))
    _counted[strip.name, height, build.lanes] = built.sizes
    if keep or _is_quick(built):
        _kept[strip.name, height, build] = built
    return built


def forget_large_plans() -> None:
    for key in [key for key, built in _kept.items() if not _is_quick(built)]:
        del _kept[key]
    trim_heap()


def _is_quick(built: Built) -> bool:
    return built.sizes.states <= QUICK_STATES
