"""The sizes of a strip that has no formula: narrow ones are built and counted, and wider ones estimated.

An estimate is checked by making it for the last strip that was counted. How far that one is off says how
much to doubt the next. A job is refused on an estimate only if it would not fit even with that doubt.
"""

import math
from contextlib import suppress

from ooc.lattice.strip import Strip
from ooc.machine import resident_memory
from ooc.machine.process import trim_heap
from ooc.plan.leg import Build
from ooc.sweep.planner.built import QUICK_STATES, counted_sizes, plans_for
from ooc.sweep.planner.guard import Guard, TooLarge
from ooc.sweep.planner.sizes import Sizes, from_counts
from ooc.watch import watching

# Which strips are counted for any forecast.
MOST_STATES = 2_000_000  # up to here, plans are built that are much smaller than the job's
MUCH_SMALLER = 30
CHEAP_STATES = 300_000  # up to here, they are built before any refusal, to make its figure better
IRREGULAR = 5  # up to this width, estimates from the narrower strips are far too high
NEAR = 6  # widths; from further off, one more count would hardly improve an estimate
NEAR_IRREGULAR = 2
HOPELESS = 10  # times the budget; a better estimate would not make such plans fit

# The memory for building plans, in bytes for each of their states.
FEWEST_BYTES = 128
MOST_BYTES = 1500  # with room for the least sweep too

# The estimate. tools/memory_model.py compares it with real plans.
MARGIN = 1.25
OFFSET = 2  # cells; a size is taken to be λⁿ / (n + OFFSET)^POWER, which grows faster for larger n
POWER = 1.5
LEAST_DOUBT = 1.08  # for each width that is not counted
MOST_MARGIN = 4.0  # where the check of an estimate was too low

# Where even the narrowest strips are large.
NO_WIDTH_STATES = 1000  # what stands for the strip before the first
SLOWING = 0.75  # later widths grow by at least this power of an early one's growth

# The free bytes in which counting has failed, by the strip's name, the height and the lanes.
_failed: dict[tuple[str, int, int], int] = {}


class Hopeless(TooLarge):
    """A narrower strip shows that the plans are far too large for the budget."""


def sizes(strip: Strip, height: int, build: Build, ceiling: int, *, with_margin: bool = True) -> Sizes:
    """Count or estimate the sizes of a strip with the process under `ceiling` bytes, or raise TooLarge."""
    with watching(Guard(ceiling)):
        survey = SizeSurvey(strip, height, build, ceiling)
    return survey.cautious() if with_margin else survey.likely()


def quick_sizes(strip: Strip, height: int, build: Build, ceiling: int) -> Sizes | None:
    """Give the sizes by a formula, or from plans that are built in a moment. Otherwise give None."""
    if counts := strip.counts(build.lanes):
        return from_counts(counts, build.lanes)
    if counted_sizes(strip, height, build) or _is_small(strip, height, QUICK_STATES):
        with suppress(TooLarge):
            return _count(strip, height, build, ceiling)
    return None


def enough_to_count(strip: Strip, height: int) -> int | None:
    """Give bytes that are ample for the plans of a strip, or None if its states do not fit in the budget.

    The states alone take a tenth of the memory of the plans. Call it under a Guard.
    """
    states = QUICK_STATES
    with suppress(TooLarge):
        while not strip.is_small(height, states):
            states *= 2
        return MOST_BYTES * states
    return None


class SizeSurvey:
    """What is known of a strip's sizes, from counting it or narrower ones. Use it under a Guard.

    It begins with the counts that cost little beside the job, and raises TooLarge if those are too few.
    """

    def __init__(self, strip: Strip, height: int, build: Build, ceiling: int) -> None:
        self._strip = strip
        self._height = height
        self._build = build
        self._ceiling = ceiling
        self._counted: dict[int, Sizes] = {}  # by width
        if known := quick_sizes(strip, height, build, ceiling):
            self._counted[strip.width] = known
            return
        self._next = self._first_to_count()
        while not self.is_exact and len(self._counted) < 2:
            self._refuse_if_hopeless()
            self._count_next()
        while not self.is_exact and self._is_worth_counting() and self.count_more():
            pass

    @property
    def is_exact(self) -> bool:
        """Whether the strip itself has been counted, or has a formula."""
        return self._strip.width in self._counted

    def likely(self) -> Sizes:
        """Give the best estimate."""
        return self._estimate(1.0)

    def cautious(self) -> Sizes:
        """Give an estimate that is meant to be too high, so that a budget made from it is enough."""
        too_low = 1 / min(self._errors(), default=1.0)
        return self._estimate(MARGIN * min(max(too_low, 1.0), MOST_MARGIN))

    def hopeful(self) -> Sizes:
        """Give an estimate that is as low as the doubt allows."""
        last = max(self._counted)
        growth = max(self.likely().states / max(self._counted[last].states, 1), 1.0)
        doubt = max(LEAST_DOUBT, *self._errors()) if len(self._counted) > 2 else growth
        return self._estimate(1 / min(doubt ** (self._strip.width - last), math.sqrt(growth)))

    def is_next_cheap(self) -> bool:
        """Say whether the next wider strip can be counted in about a second."""
        return _is_small(self._strip.of_width(self._next), self._height, CHEAP_STATES)

    def count_more(self) -> bool:
        """Count the next wider strip, and say whether the memory was enough for that."""
        try:
            self._count_next()
        except TooLarge:
            return False
        return True

    def _estimate(self, factor: float) -> Sizes:
        return self._counted.get(self._strip.width) or _extrapolated(self._counted, self._strip.width, factor)

    def _errors(self) -> list[float]:
        """Estimate the last counted strip from the others, and give the ratios of that to the truth."""
        *earlier, last = self._counted
        if len(earlier) < 2:
            return []
        guess = _extrapolated({width: self._counted[width] for width in earlier}, last, 1.0)
        truth = self._counted[last]
        fields = "states", "weights", "building_bytes"
        return [max(getattr(guess, name), 1) / max(getattr(truth, name), 1) for name in fields]

    def _count_next(self) -> None:
        narrower = self._strip.of_width(self._next)
        self._counted[self._next] = _count(narrower, self._height, self._build, self._ceiling)
        self._next += 1

    def _first_to_count(self) -> int:
        """Choose the width to start from. An estimate uses only the last three."""
        strip = self._strip
        if strip.must_be_counted:
            return strip.width
        for width in range(1, strip.width):
            if not _is_small(strip.of_width(width), self._height, QUICK_STATES // 8):
                return max(width - 2, 1)
        return max(strip.width - 2, 1)

    def _is_worth_counting(self) -> bool:
        """Say whether the next strip would improve the estimate, and costs little beside the job."""
        narrower = self._strip.of_width(self._next)
        if counted_sizes(narrower, self._height, self._build):
            return True
        following = _extrapolated(self._counted, narrower.width, MARGIN)
        wanted = self._estimate(MARGIN)
        is_irregular = narrower.width <= IRREGULAR
        is_near = self._strip.width - narrower.width <= (NEAR_IRREGULAR if is_irregular else NEAR)
        may_fit = is_irregular or wanted.plan_bytes <= HOPELESS * self._ceiling
        worth = min(wanted.states // MUCH_SMALLER, MOST_STATES) if is_near and may_fit else 0
        worth = min(max(worth, QUICK_STATES), (self._ceiling - resident_memory()) // FEWEST_BYTES)
        if not is_irregular or following.states > MUCH_SMALLER**2 * worth:
            return following.states <= worth
        if self.hopeful().building_bytes > self._ceiling:
            worth = min(worth, CHEAP_STATES)  # a refusal must come soon
        return _is_small(narrower, self._height, worth)

    def _refuse_if_hopeless(self) -> None:
        """Raise Hopeless if the next strip has so many states that the wanted one cannot fit.

        Each later width is taken to grow by at least the power SLOWING of this one's growth.
        """
        narrower = self._strip.of_width(self._next)
        power = SLOWING * (self._strip.width - narrower.width)
        if not power or counted_sizes(narrower, self._height, self._build):
            return
        before = max([NO_WIDTH_STATES, *(size.states for size in self._counted.values())])
        most_growth = (self._ceiling / FEWEST_BYTES / before) ** (1 / (1 + power))
        if not _is_small(narrower, self._height, max(int(before * most_growth), 2 * CHEAP_STATES)):
            raise Hopeless("this lattice is too wide: its plans would need far more memory than there is")


def _is_small(strip: Strip, height: int, states: int) -> bool:
    with suppress(TooLarge):
        return strip.is_small(height, states)
    return False


def _count(strip: Strip, height: int, build: Build, ceiling: int) -> Sizes:
    """Build the plans and give their sizes. A failure is not tried again in about the same memory."""
    if size := counted_sizes(strip, height, build):
        return size
    key = strip.name, height, build.lanes
    trim_heap()
    free = ceiling - resident_memory()
    if free <= 1.1 * _failed.get(key, 0):
        raise TooLarge
    try:
        size = plans_for(strip, height, build).sizes
    except TooLarge:
        _failed[key] = free
        raise
    trim_heap()
    return size


def _extrapolated(counted: dict[int, Sizes], width: int, margin: float) -> Sizes:
    """Extrapolate from the widest strip of the same parity, since the two legs differ at an odd width."""
    last = max(counted)
    before = max(last - 2, min(counted))
    base = last - (width - last) % 2
    known = counted[base]

    def factor(field: str) -> float:
        """Give the growth of one size from the width `base` to the wanted one."""
        old, new = (max(getattr(counted[n], field), 1) * (n + OFFSET) ** POWER for n in (before, last))
        growth = max(new / old, 1) ** ((width - base) / (last - before))
        return float(margin * growth * ((base + OFFSET) / (width + OFFSET)) ** POWER)

    weights = factor("weights")
    longer = width / base
    states = max(factor("states"), math.sqrt(weights) * longer * min(margin, 1))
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
