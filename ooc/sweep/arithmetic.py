"""The kinds of number that a weight can be, and how far a sweep in each can be from the truth."""

from dataclasses import dataclass
from fractions import Fraction

from ooc.plan.limits import MERGE_ROUNDS, TOTAL_ROUNDS, sum_rounds

MAX_WIDTH = 30  # a half of 15 sites fills its 45 bits; kernel/leg.h has room for no more
MAX_HEIGHT = 1_000_000
P_MIN = Fraction(1, 10**60)  # one row's weights then stay inside a double's range

# The kernel's products stay inside 64 bits for a prime above PRIME_LIMIT - MAX_GAP, and |w| < POINT_LIMIT.
PRIME_LIMIT = 2**60
MAX_GAP = 2**24
POINT_LIMIT = 2**24


@dataclass(frozen=True)
class Arithmetic:
    name: str
    doubles: int  # in one weight; 0 for a residue
    # Relative errors, in units of 2**(-53 * doubles). docs/error-bound.md derives them.
    sum_error: int = 0  # of up to four terms
    product_error: int = 0  # of weighing such a sum, the weight's own rounding included

    @property
    def planes(self) -> int:
        """Words of 8 bytes in one weight."""
        return max(self.doubles, 1)


DOUBLE = Arithmetic("double", 1, sum_error=2, product_error=2)
DOUBLE_DOUBLE = Arithmetic("double-double", 2, sum_error=8, product_error=15)
TRIPLE_DOUBLE = Arithmetic("triple-double", 3, sum_error=26, product_error=99)
MODULAR = Arithmetic("modular", 0)
REAL = (DOUBLE, DOUBLE_DOUBLE, TRIPLE_DOUBLE)


def relative_error(arithmetic: Arithmetic, width: int, height: int) -> Fraction:
    """A proven bound on |computed R - R| / R."""
    if not arithmetic.doubles:
        return Fraction(0)
    rounds = sum_rounds(width - width // 2)
    sums = (width * rounds + rounds + MERGE_ROUNDS) * height + TOTAL_ROUNDS
    units = sums * arithmetic.sum_error + width * height * arithmetic.product_error
    # The last thousandth covers the terms of higher order, underflow, and the conversion to decimal.
    return Fraction(units * 1001, 1000 << 53 * arithmetic.doubles)
