"""Finds the pairs of points that lie close together in a periodic pattern of two or three dimensions.

The cell is cut into bins as wide as the distance that is asked for, so that each point is compared with
those of a few bins only. Time and memory grow with the number of points and pairs, in any slanted cell.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import permutations, product

import numpy as np
from numpy.typing import NDArray

from ooc.errors import Refused

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

_MAX_COMPARISONS = 8_000_000
_MAX_PAIRS = 400_000
_MAX_BINS_SEARCHED = 5_000  # round each point
_MAX_BINS_PER_AXIS = 1 << 20  # so that the number of a bin fits 64 bits


class TooManyPairs(Refused):
    """The distance takes in more pairs than any lattice within the limits has edges."""

    def __init__(self, distance: float) -> None:
        super().__init__(f"too many pairs of sites lie within a distance of {distance:.4g}")


@dataclass(frozen=True)
class Pairs:
    """Pairs of points, each listed once. The second point lies `offsets` cells from the first one's cell."""

    first: Integers
    second: Integers
    offsets: Integers
    distances: Floats

    def __len__(self) -> int:
        return len(self.first)

    def select(self, which: Integers | NDArray[np.bool_]) -> "Pairs":
        """Return the pairs that a mask or a list of indices picks."""
        return Pairs(self.first[which], self.second[which], self.offsets[which], self.distances[which])

    def rows(self) -> Iterator[tuple[int, int, tuple[int, ...]]]:
        """Yield the two points and the offset of each pair, as plain numbers."""
        return zip(self.first.tolist(), self.second.tolist(), map(tuple, self.offsets.tolist()), strict=True)


@dataclass(frozen=True)
class Pattern:
    """Points that repeat with a cell."""

    basis: Floats  # a row for each vector of the cell
    positions: Floats  # in cells
    elevations: Floats | None = None  # over the plane of a pattern in two dimensions

    @property
    def spacing(self) -> float:
        """The distance between neighbours if the points were spread evenly on a grid."""
        return float((abs(np.linalg.det(self.basis)) / len(self.positions)) ** (1 / len(self.basis)))

    def measured(self, first: Integers, second: Integers, offsets: Integers) -> Pairs:
        """Return these pairs with their distances."""
        distances = np.linalg.norm(
            (self.positions[second] + offsets - self.positions[first]) @ self.basis, axis=1
        )
        if self.elevations is not None:
            distances = np.hypot(distances, self.elevations[second] - self.elevations[first])
        return Pairs(first, second, offsets, distances)

    def pairs_within(self, distance: float) -> Pairs:
        """Return all pairs that are at most this far apart, the nearest first."""
        change = reducing_matrix(self.basis)
        basis = change @ self.basis
        positions = self.positions @ np.rint(np.linalg.inv(change))
        home = np.floor(positions).astype(np.int64)
        found = _pairs_in_cell(Pattern(basis, positions - home, self.elevations), distance)
        offsets = (found.offsets + home[found.first] - home[found.second]) @ change
        # A point's pair with its own copy was found in both directions. The one that leads forward stays.
        leading = offsets[np.arange(len(offsets)), (offsets != 0).argmax(axis=1)]
        once = (found.first < found.second) | (leading > 0)
        pairs = Pairs(found.first, found.second, offsets, found.distances).select(once)
        return pairs.select(np.argsort(pairs.distances, kind="stable"))

    def widening_pairs(self) -> Iterator[tuple[float, Pairs]]:
        """Yield ever larger distances with the pairs within each, until `TooManyPairs` ends the search."""
        distance = self.spacing / 32
        while True:
            yield distance, self.pairs_within(distance)
            distance *= 1.5


def reducing_matrix(basis: Floats) -> Integers:
    """Return the whole-number matrix that turns a basis into one of short vectors for the same lattice."""
    change = np.eye(len(basis), dtype=np.int64)
    shortened = True
    while shortened:
        shortened = False
        for one, other in permutations(range(len(basis)), 2):
            vectors = change @ basis
            overlap = vectors[one] @ vectors[other] / (vectors[other] @ vectors[other])
            if abs(overlap) > 0.501:
                change[one] -= round(overlap) * change[other]
                shortened = True
    return change


def _pairs_in_cell(pattern: Pattern, distance: float) -> Pairs:
    """Return the close pairs with first <= second, of points that all lie inside the cell."""
    positions = pattern.positions
    heights = 1 / np.linalg.norm(np.linalg.inv(pattern.basis), axis=0)
    shape = np.clip(heights / distance, 1, _MAX_BINS_PER_AXIS).astype(np.int64)
    reach = np.ceil(distance * shape / heights)
    searched = np.prod(2 * reach + 1)
    if searched > _MAX_BINS_SEARCHED or searched * len(positions) > _MAX_COMPARISONS:
        raise TooManyPairs(distance)
    bins = np.minimum((positions * shape).astype(np.int64), shape - 1)
    numbers = np.ravel_multi_index(tuple(bins.T), tuple(shape))
    by_bin = np.argsort(numbers, kind="stable")
    numbers = numbers[by_bin]

    parts = []
    comparisons = kept = 0
    for step in product(*(range(-int(most), int(most) + 1) for most in reach)):
        cells, wrapped = np.divmod(bins + step, shape)
        wanted = np.ravel_multi_index(tuple(wrapped.T), tuple(shape))
        starts = np.searchsorted(numbers, wanted)
        counts = np.searchsorted(numbers, wanted, side="right") - starts
        comparisons += counts.sum()
        if comparisons > _MAX_COMPARISONS or counts.sum() > 2 * _MAX_PAIRS or kept > _MAX_PAIRS:
            raise TooManyPairs(distance)
        first = np.repeat(np.arange(len(positions)), counts)
        place_in_bin = np.arange(len(first)) - (np.cumsum(counts) - counts)[first]
        second = by_bin[starts[first] + place_in_bin]
        distances = pattern.measured(first, second, cells[first]).distances
        close = (distances <= distance) & (first <= second)
        kept += close.sum()
        parts.append((first[close], second[close], cells[first[close]], distances[close]))
    return Pairs(*(np.concatenate(column) for column in zip(*parts, strict=True)))
