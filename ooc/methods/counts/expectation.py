"""How many sweeps guessing will take, forecast from two small pieces of the same kind.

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
from ooc.methods.piece import Piece
from ooc.polynomials.primes import PrimeSweeps, sweep_count
from ooc.reference import function_of_model

_CORNER_SIZES = (1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 16, 24)
_FEWEST_STEPS = 1_500  # of the plain algorithm, which takes microseconds for one
_MOST_STEPS = 50_000
_STEP_WORK = 2**20  # of the job, in sweeps × sites × states, for each step of the forecast
_HEADROOM = 1.05  # a sweep too many costs a part less than a sweep too few costs the join


class _Corner(NamedTuple):
    """What the counts of a small corner of the piece show."""

    smallness: float  # 1/width + 1/height
    bits: Array  # that settle each count, as a share of the sites, in rising order


class _Metered:
    """The number z = 2^bits, which ends the plain algorithm with OverflowError after so many products."""

    def __init__(self, steps: int) -> None:
        self.steps = steps
        self.bits = 0

    def __mul__(self, weight: int) -> int:
        self.steps -= 1
        if self.steps < 0:
            raise OverflowError
        return weight << self.bits

    __rmul__ = __mul__

    def __pow__(self, exponent: int) -> int:
        return 1 << self.bits * exponent


def expected_sweeps(piece: Piece, proof: list[PrimeSweeps], margin: int) -> list[PrimeSweeps]:
    """Forecast which sweeps of the proof a guess needs. Only the piece enters, so all parts agree."""
    sites = piece.sites()
    corners = _corners(piece, _steps(piece, sweep_count(proof)))
    if not corners:
        return proof
    large = corners[-1]
    small = corners[max(len(corners) - 3, 0)]
    bits = _stretched(large.bits, sites + 1)
    if small.smallness > large.smallness:
        slope = (bits - _stretched(small.bits, sites + 1)) / (small.smallness - large.smallness)
        bits += slope * (large.smallness - 1 / piece.width - 1 / piece.height)
    bits *= _HEADROOM * sites
    expected = proof[:1]
    for earlier_primes, sweeps in enumerate(proof[1:], 1):
        unsettled = int(np.count_nonzero(bits > 60 * earlier_primes - margin))
        expected.append(sweeps.first(unsettled))
    return expected


def _steps(piece: Piece, sweeps: int) -> int:
    """Allow the forecast a small share of the job's work, whose states double with each site across."""
    sites = piece.sites()
    cells = piece.width * piece.height
    across = min(piece.width, 2 * piece.height) * isqrt(100 * sites // cells) // 10
    return min(max((sweeps * sites << across) // _STEP_WORK, _FEWEST_STEPS), _MOST_STEPS)


def _corners(piece: Piece, steps: int) -> list[_Corner]:
    """Count ever larger corners of the piece, while the steps last."""
    corners = []
    z = _Metered(steps)
    for width, height in dict.fromkeys((min(piece.width, n), min(piece.height, n)) for n in _CORNER_SIZES):
        before = z.steps
        sites = replace(piece, width=width).sites(height)
        z.bits = sites + 1  # so that each count has bits of its own in F(z)
        try:
            value = function_of_model(piece.model, width, height, z)
        except OverflowError:
            break
        if value and sites > 1:
            counts = [(value >> k * z.bits) % (1 << z.bits) for k in range(sites + 1)]
            bits = np.minimum(_series_bits(counts), _series_bits(counts[::-1])[::-1])
            corners.append(_Corner(1 / width + 1 / height, np.sort(bits) / sites))
        if z.steps < 2 * (before - z.steps):  # too few for the next
            break
    return corners


def _series_bits(counts: list[int]) -> list[float]:
    """Return the length of the longest coefficient of R's series, up to each power of p."""
    shifted = fmpz_poly(counts[::-1])(fmpz_poly([-1, 1]))
    lengths = (log2(abs(int(shifted[power])) or 1) for power in reversed(range(len(counts))))
    return list(accumulate(lengths, max))


def _stretched(values: Array, length: int) -> Array:
    """Interpolate the values at so many evenly spread places."""

    def middles(count: int) -> Array:
        return (np.arange(count) + 0.5) / count

    return np.asarray(np.interp(middles(length), middles(len(values)), values))
