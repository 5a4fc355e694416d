"""Multiplying out a formula in one letter x. The size of each step is bounded before it is taken."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from flint import fmpz, fmpz_poly

from ooc.errors import Refused

MAX_DEGREE = 100_000
_ONE = fmpz_poly([1])
_COMPLEMENT = fmpz_poly([1, -1])


class Monomial(NamedTuple):
    """The product factor · x^i · (1 − x)^j.

    The powers stay apart, so that a sum of terms A p^k (1 − p)^(N − k) is cheap.
    """

    factor: fmpz_poly
    i: int = 0
    j: int = 0

    @property
    def degree(self) -> int:
        """The degree in x, once it is multiplied out."""
        return max(self.factor.degree(), 0) + self.i + self.j


LETTER = Monomial(_ONE, i=1)
COMPLEMENT = Monomial(_ONE, j=1)


def constant(value: int) -> Monomial:
    """Make a monomial of a whole number."""
    return Monomial(fmpz_poly([value]))


class Expansion:
    """Arithmetic on monomials, in which all steps together may make `room` bytes of coefficients."""

    def __init__(self, room: int) -> None:
        self.room = room

    def product(self, a: Monomial, b: Monomial) -> Monomial:
        """Multiply two monomials."""
        length = len(a.factor) + len(b.factor)
        self._spend(a.degree + b.degree, length - 1, _bits(a.factor) + _bits(b.factor) + length.bit_length())
        return Monomial(a.factor * b.factor, a.i + b.i, a.j + b.j)

    def power(self, base: Monomial, exponent: int) -> Monomial:
        """Raise a monomial to a power."""
        norm = int(sum(map(abs, base.factor.coeffs())))
        length = max(base.factor.degree(), 0) * exponent + 1
        self._spend(max(base.degree, 1) * exponent, length, max(norm - 1, 0).bit_length() * exponent)
        return Monomial(base.factor**exponent, base.i * exponent, base.j * exponent)

    def sum(self, terms: Sequence[Monomial]) -> Monomial:
        """Add monomials. The power of x that they share stays apart."""
        if len(terms) == 1:
            return terms[0]
        low = min(term.i for term in terms)
        # Monomials of one total degree are expanded together. Plain powers of x go under None.
        monomials: dict[int | None, dict[int, fmpz]] = defaultdict(lambda: defaultdict(fmpz))
        parts = []
        for factor, i, j in terms:
            if len(factor) > 1:
                parts.append(self._expanded(Monomial(factor, i - low, j)))
            else:
                total_degree = i - low + j if j else None
                monomials[total_degree][i - low] += factor[0]
        for degree, by_power in monomials.items():
            length = max(by_power) + 1
            self._spend(0, length, 0)
            coefficients = [by_power.get(i, 0) for i in range(length)]
            parts.append(fmpz_poly(coefficients) if degree is None else self._shift(coefficients, degree, -1))
        total = fmpz_poly()
        for part in parts:
            self._spend(0, max(len(total), len(part)), max(_bits(total), _bits(part)))
            total += part
        if total in (_COMPLEMENT, -_COMPLEMENT):
            return Monomial(fmpz_poly([total[0]]), low, 1)
        return Monomial(total, low)

    def counts(self, terms: Sequence[Monomial], probability: bool) -> tuple[int, list[int]]:
        """Return the first k, and A(k) from there on, for the sum of the terms.

        With `probability` the sum is R, whose degree is taken for the number of sites. That is right
        wherever F(−1) is not zero.
        """
        has_one_degree = len({term.degree for term in terms}) == 1
        if probability and has_one_degree and all(len(term.factor) < 2 for term in terms):
            # The counts stand there already, unless the sum has a lower degree than its terms.
            low = min(term.i for term in terms)
            length = terms[0].degree - low + 1
            self._spend(terms[0].degree, length, 0)
            counts = [0] * length
            for factor, i, _ in terms:
                counts[i - low] += int(factor[0])
            if sum(counts[::2]) != sum(counts[1::2]):
                return low, counts
        term = self.sum(terms)
        polynomial = self._expanded(term._replace(i=0))
        if probability and polynomial:
            polynomial = self._shift(polynomial.coeffs(), polynomial.degree(), 1)
        return term.i, [int(count) for count in polynomial.coeffs()]

    def _expanded(self, term: Monomial) -> fmpz_poly:
        self._spend(term.degree, term.degree + 1, _bits(term.factor) + term.j)
        return (term.factor * _COMPLEMENT**term.j).left_shift(term.i)

    def _shift(self, coefficients: Sequence[fmpz | int], degree: int, sign: int) -> fmpz_poly:
        """Expand Σ c_i x^i (1 + sign · x)^(degree − i), by a Taylor shift of the reversed polynomial."""
        self._spend(degree, degree + 1, max(c.bit_length() for c in coefficients) + degree)
        backwards = fmpz_poly([0] * (degree + 1 - len(coefficients)) + list(coefficients)[::-1])
        shifted = backwards(fmpz_poly([sign, 1])).coeffs()
        return fmpz_poly([0] * (degree + 1 - len(shifted)) + shifted[::-1])

    def _spend(self, degree: int, length: int, bits: int) -> None:
        """Take the room for `length` coefficients of so many bits, or refuse the formula."""
        if degree > MAX_DEGREE:
            raise Refused(f"a formula's degree and exponents may be at most {MAX_DEGREE}")
        self.room -= max(length, 1) * (bits // 8 + 8)
        if self.room < 0:
            raise Refused("multiplied out, this formula is far larger than the counts of a lattice would be")


def _bits(polynomial: fmpz_poly) -> int:
    return int(polynomial.height_bits())
