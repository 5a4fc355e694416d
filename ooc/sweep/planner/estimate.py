"""The sizes of a strip that has no formula: narrow ones are built and counted, and wider ones estimated."""

import math

from ooc.lattice.strip import Strip
from ooc.machine import resident_memory
from ooc.machine.process import trim_heap
from ooc.plan.leg import Build
from ooc.sweep.planner.built import QUICK_STATES, counted_sizes, plans_for
from ooc.sweep.planner.guard import Guard
from ooc.sweep.planner.sizes import Sizes, from_counts

MOST_STATES = 2_000_000  # for a forecast; up to here, it builds plans that are much smaller than the job's
MUCH_SMALLER = 30
IRREGULAR = 5  # up to this width, estimates from the narrower strips are far too high
NEAR, NEAR_IRREGULAR = 6, 2  # widths; from further off, one more count would hardly improve an estimate
COUNTING_PER_STATE = 128  # bytes that are left free for building plans only to count them
HOPELESS = 10  # times the budget; a better estimate would not make such plans fit
MARGIN = 1.25  # tools/memory_model.py compares the estimates with real plans
OFFSET = 2  # cells; a size is taken to be λⁿ / (n + OFFSET)^POWER, which grows faster for larger n
POWER = 1.5


def sizes(strip: Strip, height: int, build: Build, ceiling: int, *, with_margin: bool = True) -> Sizes:
    """Counting keeps the process under `ceiling` bytes, or raises TooLarge."""
    if known := quick_sizes(strip, height, build, ceiling):
        return known
    counted: dict[int, Sizes] = {}
    for width in range(_first_to_count(strip, height), strip.width + 1):
        if len(counted) >= 2 and not _is_worth_counting(
            strip.of_width(width), height, build, counted, strip.width, ceiling
        ):
            return _extrapolated(counted, strip.width, with_margin)
        counted[width] = _count(strip.of_width(width), height, build, ceiling)
    return counted[strip.width]


def quick_sizes(strip: Strip, height: int, build: Build, ceiling: int) -> Sizes | None:
    """By a formula, or from plans that are built in a moment."""
    if counts := strip.counts(build.lanes):
        return from_counts(counts, build.lanes)
    if counted_sizes(strip, height, build) or strip.is_small(height, QUICK_STATES):
        return _count(strip, height, build, ceiling)
    return None


def _is_worth_counting(
    narrower: Strip, height: int, build: Build, counted: dict[int, Sizes], width: int, ceiling: int
) -> bool:
    if counted_sizes(narrower, height, build):
        return True
    following, wanted = (_extrapolated(counted, n) for n in (narrower.width, width))
    is_irregular = narrower.width <= IRREGULAR
    is_near = width - narrower.width <= (NEAR_IRREGULAR if is_irregular else NEAR)
    may_fit = is_irregular or wanted.plan_bytes <= HOPELESS * ceiling
    worth = min(wanted.states // MUCH_SMALLER, MOST_STATES) if is_near and may_fit else 0
    worth = min(max(worth, QUICK_STATES), (ceiling - resident_memory()) // COUNTING_PER_STATE)
    if not is_irregular or following.states > MUCH_SMALLER**2 * worth:
        return following.states <= worth
    return narrower.is_small(height, worth)


def _first_to_count(strip: Strip, height: int) -> int:
    """An estimate uses only the last three."""
    widths = range(1, strip.width)
    large = next(
        (n for n in widths if not strip.of_width(n).is_small(height, QUICK_STATES // 8)), strip.width
    )
    return max(large - 2, 1)


def _count(strip: Strip, height: int, build: Build, ceiling: int) -> Sizes:
    if not (size := counted_sizes(strip, height, build)):
        size = plans_for(strip, height, build, Guard(ceiling)).sizes
        trim_heap()
    return size


def _extrapolated(counted: dict[int, Sizes], width: int, with_margin: bool = True) -> Sizes:
    """From the widest strip of the same parity, since the two legs differ at an odd width."""
    last = max(counted)
    before, base = max(last - 2, min(counted)), last - (width - last) % 2
    known, margin = counted[base], MARGIN if with_margin else 1

    def factor(field: str) -> float:
        old, new = (max(getattr(counted[n], field), 1) * (n + OFFSET) ** POWER for n in (before, last))
        growth = max(new / old, 1) ** ((width - base) / (last - before))
        return float(margin * growth * ((base + OFFSET) / (width + OFFSET)) ** POWER)

    weights, longer = factor("weights"), width / base
    states = max(factor("states"), math.sqrt(weights) * longer)
    factors = {
        "weights": weights,
        "list_vectors": weights,
        "record_vectors": weights * longer,
        "work_vectors": weights * longer,
        "batches": math.sqrt(weights),
        "kinds": longer,
        "slots": states / longer,
    }
    ratios = {"peak_lists", "waiting_per_doubling", "smaller_list", "estimated"}
    counts = {name: value for name, value in known._asdict().items() if name not in ratios}
    grown = {name: math.ceil(value * max(factors.get(name, states), 1)) for name, value in counts.items()}
    return known._replace(**grown)._replace(peak_lists=1 + (known.peak_lists - 1) * longer, estimated=True)
