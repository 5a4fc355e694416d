"""The totals of a sweep's legs: adding them up, scaling the list by them, and what they come to."""

import math
from decimal import Decimal

from ooc.arrays import Array
from ooc.errors import Refused
from ooc.plan.totals import DROPPED_AFTER, DROPPED_BEFORE, KEPT
from ooc.store.checkpoint import Manifest
from ooc.sweep.shape import Shape
from ooc.sweep.weights import WIDE, RealWeights, Weights

# docs/error-bound.md: underflow is harmless unless it is magnified by more than 2**(this + the headroom).
UNDERFLOW_BITS = 750
MOST_RESCALE = 1000


class Underflow(Refused):
    """A sweep cannot show that underflow has left its result intact."""

    def __str__(self) -> str:
        return "p is too near to 0 or 1 for this lattice: the weights underflow. Try --exact"


class Totals:
    """The bookkeeping of one sweep. All that must outlast a stop is in the manifest that each method takes.

    The sweep ends at the shape's height, or after fewer `rows` if nothing is to be learnt below those.
    """

    def __init__(self, shape: Shape, weights: Weights, all_heights: bool, rows: int | None = None) -> None:
        self.strip = shape.strip
        self.rows = rows or shape.rows
        self.weights = weights
        if all_heights and not self.strip.gives_all_heights:
            raise ValueError("this sweep gives only its last height")
        self._adds_dropped = shape.adds_dropped
        self._all_heights = all_heights
        self._probabilities: list[Decimal] = []
        self._checks_underflow = isinstance(weights, RealWeights) and not self.strip.underflow_is_harmless

    def first(self, fingerprints: list[str]) -> Manifest:
        """Give the manifest of a sweep that has not begun."""
        name = f"{self.strip.name}x{self.rows} {'all' if self._all_heights else 'last'} {self.weights.name}"
        rescale = self.weights.rescale(None)
        seed_shift = self.weights.seed_shift if self.strip.seeds_inside_leg else 0
        return Manifest(name, fingerprints, rescale=rescale, scale=rescale - seed_shift)

    def factors(self, at: Manifest) -> Array:
        """Give the kernel's factors for the leg that the sweep has come to."""
        return self.weights.factors(at.leg, at.rescale)

    def add_shard(self, at: Manifest, vectors: Array) -> None:
        """Add the totals of a finished shard. `vectors` has a row of them for each batch."""
        at.total += self.weights.add_up(vectors[:, KEPT])
        if self._adds_dropped:
            before, after = at.dropped or (0, 0)
            before += self.weights.add_up(vectors[:, DROPPED_BEFORE])
            after += self.weights.add_up(vectors[:, DROPPED_AFTER])
            at.dropped = [before, after]

    def end_leg(self, at: Manifest) -> None:
        """Keep what is wanted of a finished leg, and choose how to scale the list for the next."""
        height = at.leg + self.strip.first_height
        is_wanted = height == self.rows or (self._all_heights and height > 0)
        if self._adds_dropped:
            self._add_dropped(at, height, is_wanted)
        elif is_wanted:
            at.totals.append((at.total, at.scale))
        rescale = self.weights.rescale(at.total) if at.total else 0
        if self._checks_underflow and not self._adds_dropped:
            if not at.total or rescale > MOST_RESCALE:
                raise Underflow
            at.levels.append(math.ceil(self._real.log2(at.total, at.scale, self.strip.weighed_sites(height))))
        at.rescale = min(rescale, MOST_RESCALE)
        at.scale += at.rescale
        at.total = 0

    def probabilities(self, at: Manifest) -> list[Decimal]:
        """Give the values for the wanted heights so far, or refuse if underflow may have spoilt them."""
        if self._adds_dropped:
            return [Decimal(value) for value in at.dropped_sums[:-1]]
        if self._checks_underflow and _magnification(at.levels) > UNDERFLOW_BITS + self._real.headroom:
            raise Underflow
        first = max(self.strip.first_height, 1) if self._all_heights else self.rows
        for place in range(len(self._probabilities), len(at.totals)):
            sites = self.strip.weighed_sites(first + place)
            self._probabilities.append(self._real.probability(*at.totals[place], sites))
        return self._probabilities[: len(at.totals)]

    @property
    def _real(self) -> RealWeights:
        assert isinstance(self.weights, RealWeights)
        return self.weights

    def _add_dropped(self, at: Manifest, height: int, is_wanted: bool) -> None:
        """Add what the leg has dropped before its total, and after it, to the last of `at.dropped_sums`."""
        before, after = at.dropped or (0, 0)
        sites = self.strip.weighed_sites(height)
        so_far = Decimal(at.dropped_sums.pop()) if at.dropped_sums else Decimal(0)
        so_far = WIDE.add(so_far, self._real.probability(before, at.scale, sites))
        if is_wanted:
            least = -(UNDERFLOW_BITS + self._real.headroom) * math.log10(2)
            is_tiny = not so_far or so_far.adjusted() < least
            if is_tiny and height in self.strip.possible_heights(height, self._real.p):
                raise Underflow
            at.dropped_sums.append(str(so_far))
        in_all = [a + b for a, b in zip(sites, self.strip.weighed_after_total(at.leg), strict=True)]
        at.dropped_sums.append(str(WIDE.add(so_far, self._real.probability(after, at.scale, in_all))))
        at.dropped = []


def _magnification(levels: list[int]) -> float:
    """Give an upper bound on log2 of R(j) R(m − j − 2) / R(m) for all j and m, from log2 R of each leg."""
    slope = -levels[-1] / max(len(levels) - 1, 1)
    tilted = [level + slope * height for height, level in enumerate(levels)]
    return 2 * max(0, *tilted) - min(tilted) + 2 * slope
