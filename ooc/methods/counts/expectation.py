"""How many sweeps guessing will take, forecast from two small lattices of the same kind.

A count is settled once the primes have more bits than one of R's two series needs up to it. As a share
of the N sites, those bits depend little on the size, and approach their limit as 1/width + 1/height.
"""

from dataclasses import replace
from itertools import accumulate
from math import isqrt, log2
from typing import NamedTuple

import numpy as np
from flint import fmpz_poly

from ooc.arrays import Array
from ooc.lattice.model import SQUARE_PLANE
from ooc.methods.piece import Piece
from ooc.polynomials.primes import PrimeSweeps
from ooc.reference import general, square

_SIDES = (1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 16, 24)
_FEWEST_STEPS, _MOST_STEPS = 1_500, 50_000  # of the plain algorithm, which takes microseconds for one
_STEP_WORK = 2**20  # of the job, in sweeps × sites × states, for each step of the forecast
_HEADROOM = 1.05  # a sweep too many costs a part less than a sweep too few costs the join


class _Sample(NamedTuple):
    smallness: float  # 1/width + 1/height
    bits: Array  # that settle each count, as a share of the sites, in rising order


class _Metered:
    """z = 2^bits for the plain algorithm, which it ends with OverflowError after so many steps."""

    def __init__(self, steps: int) -> None:
        self.steps, self.bits = steps, 0

    def __mul__(self, weight: int) -> int:
        self.steps -= 1
        if self.steps < 0:
            raise OverflowError
        return weight << self.bits

    __rmul__ = __mul__

    def __pow__(self, exponent: int) -> int:
        return 1 << self.bits * exponent


def expected_series(piece: Piece, proven: list[PrimeSweeps], margin: int) -> list[PrimeSweeps]:
    """The first points of each prime. They depend on the lattice alone, so that all parts agree."""
    sites = piece.sites()
    samples = _samples(piece, _steps(piece, sum(len(series.points) for series in proven)))
    if not samples:
        return proven
    large, small = samples[-1], samples[max(len(samples) - 3, 0)]
    bits = _stretched(large.bits, sites + 1)
    if small.smallness > large.smallness:
        slope = (bits - _stretched(small.bits, sites + 1)) / (small.smallness - large.smallness)
        bits += slope * (large.smallness - 1 / piece.width - 1 / piece.height)
    bits *= _HEADROOM * sites
    return proven[:1] + [
        replace(series, points=series.points[: np.count_nonzero(bits > 60 * earlier - margin)])
        for earlier, series in enumerate(proven[1:], 1)
    ]


def _steps(piece: Piece, sweeps: int) -> int:
    """The forecast may take a small share of the job, whose states double with each site across."""
    sites, cells = piece.sites(), piece.width * piece.height
    across = min(piece.width, 2 * piece.height) * isqrt(100 * sites // cells) // 10
    return min(max((sweeps * sites << across) // _STEP_WORK, _FEWEST_STEPS), _MOST_STEPS)


def _samples(piece: Piece, steps: int) -> list[_Sample]:
    """Ever larger corners of the lattice, while the steps last."""
    samples, z = [], _Metered(steps)
    for width, height in dict.fromkeys((min(piece.width, n), min(piece.height, n)) for n in _SIDES):
        before, sites = z.steps, replace(piece, width=width).sites(height)
        z.bits = sites + 1
        try:
            if piece.model == SQUARE_PLANE:
                value = square.generating_function(width, height, z)
            else:
                value = general.generating_function(piece.model, width, height, z)
        except OverflowError:
            break
        if value and sites > 1:
            counts = [(value >> k * z.bits) % (1 << z.bits) for k in range(sites + 1)]
            bits = np.minimum(_series_bits(counts), _series_bits(counts[::-1])[::-1])
            samples.append(_Sample(1 / width + 1 / height, np.sort(bits) / sites))
        if z.steps < 2 * (before - z.steps):  # too few for the next
            break
    return samples


def _series_bits(counts: list[int]) -> list[float]:
    """The length of the longest coefficient of R's series, up to each power of p."""
    shifted = fmpz_poly(counts[::-1])(fmpz_poly([-1, 1]))
    lengths = (log2(abs(int(shifted[power])) or 1) for power in reversed(range(len(counts))))
    return list(accumulate(lengths, max))


def _stretched(values: Array, length: int) -> Array:
    def middles(count: int) -> Array:
        return (np.arange(count) + 0.5) / count

    return np.asarray(np.interp(middles(length), middles(len(values)), values))
