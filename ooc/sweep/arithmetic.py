"""The kinds of number that a weight can be, and how far a sweep in each can be from the truth."""

from dataclasses import dataclass
from fractions import Fraction

P_MIN = Fraction(1, 10**60)  # one row's weights then stay inside a double's range


@dataclass(frozen=True)
class Arithmetic:
    """One kind of number for the weights, with the errors of its operations."""

    name: str
    doubles: int  # in one weight; 0 for a residue
    # Relative errors, in units of 2**(-53 * doubles). docs/error-bound.md derives them.
    sum_error: int = 0  # of up to four terms
    product_error: int = 0  # of weighing such a sum, the weight's own rounding included

    @property
    def planes(self) -> int:
        """The words of 8 bytes in one weight."""
        return max(self.doubles, 1)

    def rounding_noise(self, sites: int) -> Fraction:
        """Estimate the most that so many sites add to the relative error in practice. This is no bound."""
        return Fraction(4 * sites, 1 << 53 * self.doubles)

    def relative_error(self, sums: int, products: int) -> Fraction:
        """Give a proven bound for non-negative terms that each pass through so many operations."""
        units = sums * self.sum_error + products * self.product_error
        # The last thousandth covers the terms of higher order, underflow, and the conversion to decimal.
        return Fraction(units * 1001, 1000 << 53 * self.doubles)


DOUBLE = Arithmetic("double", 1, sum_error=2, product_error=2)
DOUBLE_DOUBLE = Arithmetic("double-double", 2, sum_error=8, product_error=15)
TRIPLE_DOUBLE = Arithmetic("triple-double", 3, sum_error=26, product_error=99)
MODULAR = Arithmetic("modular", 0)
REAL = (DOUBLE, DOUBLE_DOUBLE, TRIPLE_DOUBLE)
