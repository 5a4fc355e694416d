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


class Totals:
    """All that must outlast a stop is in the manifest."""

    def __init__(self, shape: Shape, weights: Weights, all_heights: bool) -> None:
        self.strip, self.rows, self.weights = shape.strip, shape.rows, weights
        self._dropped, self._all_heights = shape.adds_dropped, all_heights
        self._probabilities: list[Decimal] = []
        # For the square plane, the proof shows beforehand that underflow is harmless.
        self._watched = isinstance(weights, RealWeights) and not self.strip.underflow_is_harmless

    def first(self, fingerprints: list[str]) -> Manifest:
        name = f"{self.strip.name}x{self.rows} {'all' if self._all_heights else 'last'} {self.weights.name}"
        rescale = self.weights.rescale(None)
        seed = self.weights.shift if self.strip.seeds_inside_leg else 0  # it is weighed like a site
        return Manifest(name, fingerprints, rescale=rescale, scale=rescale - seed)

    def factors(self, at: Manifest) -> Array:
        """Give the kernel's factors for the leg that the sweep has come to."""
        return self.weights.factors(at.rescale)

    def add_shard(self, at: Manifest, vectors: Array) -> None:
        """`vectors` has a row of totals for each batch."""
        at.total += self.weights.add_up(vectors[:, KEPT])
        if self._dropped:
            more = (self.weights.add_up(vectors[:, number]) for number in (DROPPED_BEFORE, DROPPED_AFTER))
            at.dropped = [a + b for a, b in zip(at.dropped or [0, 0], more, strict=True)]

    def end_leg(self, at: Manifest) -> None:
        """Keep what is wanted, and scale the list for the next leg."""
        height = at.leg + self.strip.first_height
        wanted = height == self.rows or (self._all_heights and height > 0)
        if self._dropped:
            self._add_dropped(at, height, wanted)
        elif wanted:
            at.totals.append((at.total, at.scale))
        rescale = self.weights.rescale(at.total) if at.total else 0
        if self._watched and not self._dropped:
            if not at.total or rescale > MOST_RESCALE:
                raise _underflow()
            at.levels.append(math.ceil(self._real.log2(at.total, at.scale, self.strip.row_sites * height)))
        at.rescale = min(rescale, MOST_RESCALE)
        at.scale, at.total = at.scale + at.rescale, 0

    def probabilities(self, at: Manifest) -> list[Decimal]:
        """For the wanted heights so far. Refused if underflow may have spoilt them."""
        if self._dropped:
            return [Decimal(value) for value in at.dropped_sums[:-1]]
        if self._watched and _magnification(at.levels) > UNDERFLOW_BITS + self._real.headroom:
            raise _underflow()
        first = max(self.strip.first_height, 1) if self._all_heights else self.rows
        for place in range(len(self._probabilities), len(at.totals)):
            sites = self.strip.row_sites * (first + place)
            self._probabilities.append(self._real.probability(*at.totals[place], sites))
        return self._probabilities[: len(at.totals)]

    @property
    def _real(self) -> RealWeights:
        assert isinstance(self.weights, RealWeights)
        return self.weights

    def _add_dropped(self, at: Manifest, height: int, wanted: bool) -> None:
        """The last of the sums is the one so far."""
        sites, (before, after) = self.strip.row_sites * height, at.dropped or (0, 0)
        so_far = Decimal(at.dropped_sums.pop()) if at.dropped_sums else Decimal(0)
        so_far = WIDE.add(so_far, self._real.probability(before, at.scale, sites))
        if wanted:
            least = -(UNDERFLOW_BITS + self._real.headroom) * math.log10(2)
            if (not so_far or so_far.adjusted() < least) and height in self.strip.possible_heights(height):
                raise _underflow()
            at.dropped_sums.append(str(so_far))
        sites += self.strip.leg_sites[at.leg % 2] // 2
        at.dropped_sums.append(str(WIDE.add(so_far, self._real.probability(after, at.scale, sites))))
        at.dropped = []


def _magnification(levels: list[int]) -> float:
    """At least log2 of R(j) R(m − j − 2) / R(m) for all j and m, from log2 R of each height."""
    slope = -levels[-1] / max(len(levels) - 1, 1)
    tilted = [level + slope * height for height, level in enumerate(levels)]
    return 2 * max(0, *tilted) - min(tilted) + 2 * slope


def _underflow() -> Refused:
    return Refused("p is too near to 0 or 1 for this lattice: the weights underflow. Try --exact")
