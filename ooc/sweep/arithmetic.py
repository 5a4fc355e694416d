"""The kinds of number that a weight can be, and how far a sweep in each can be from the truth."""

from dataclasses import dataclass
from fractions import Fraction

from ooc.plan.limits import MERGE_DEPTH, SUM_DEPTH

MAX_WIDTH = 30  # a half of 15 sites fills its 45 bits
MAX_HEIGHT = 1_000_000
P_MIN = Fraction(1, 10**60)  # one row's weights then stay inside a double's range

# The kernel's products stay inside 64 bits for a prime above PRIME_LIMIT - MAX_GAP, and |z| < MAX_POINT.
PRIME_LIMIT = 2**60
MAX_GAP = 2**24
MAX_POINT = 2**24

TOTAL_DEPTH = 32  # roundings in the sum over one column


@dataclass(frozen=True)
class Arithmetic:
    name: str
    doubles: int  # in one weight; 0 for a residue
    # Relative errors, in units of 2**(-53 * doubles). docs/error-bound.md derives them.
    sum_error: int = 0
    product_error: int = 0

    @property
    def planes(self) -> int:
        """Words of 8 bytes in one weight."""
        return max(self.doubles, 1)


DOUBLE = Arithmetic("double", 1, sum_error=1, product_error=1)
DOUBLE_DOUBLE = Arithmetic("double-double", 2, sum_error=3, product_error=8)
TRIPLE_DOUBLE = Arithmetic("triple-double", 3, sum_error=8, product_error=34)
MODULAR = Arithmetic("modular", 0)
REAL = (DOUBLE, DOUBLE_DOUBLE, TRIPLE_DOUBLE)


def relative_error(arithmetic: Arithmetic, width: int, height: int) -> Fraction:
    """A proven bound on |computed R - R| / R."""
    if not arithmetic.doubles:
        return Fraction(0)
    sums = (width * SUM_DEPTH + SUM_DEPTH + MERGE_DEPTH) * height + TOTAL_DEPTH
    units = sums * arithmetic.sum_error + width * height * (arithmetic.product_error + 1)
    # The last thousandth covers the terms of higher order, underflow, and the conversion to decimal.
    return Fraction(units * 1001, 1000 << 53 * arithmetic.doubles)
