"""From residues to exact numbers: interpolation modulo each prime, and the Chinese Remainder Theorem.

Let X have the coefficients of G that are settled: the lowest s, and some of the highest. Then
G = X + w^s · T, where T has as many coefficients as there are points.
"""

from collections.abc import Sequence

from flint import fmpz_mod_poly_ctx, fmpz_poly, nmod_poly

from ooc.polynomials.primes import PrimeSweeps


class Reconstruction:
    """A polynomial that is known modulo more and more primes."""

    def __init__(self) -> None:
        self._known, self._product = fmpz_poly(), 1

    def add(self, series: PrimeSweeps, residues: Sequence[int], extra: int = 0) -> bool:
        """With `extra` points more than needed, it adds nothing and says False if they do not fit."""
        assumed = self._assumed(series.prime)
        if series.points:
            t, _ = self._solve(series, residues, assumed)
            if t.length() > len(residues) - extra:
                return False
            assumed += t.left_shift(series.settled)
        self._join(assumed)
        return True

    def coefficients(self, sites: int) -> tuple[int, ...]:
        """A(0) … A(sites), which G holds in reverse."""
        return tuple(int(self._known[sites - k]) for k in range(sites + 1))

    def wrong_points(self, series: PrimeSweeps, residues: Sequence[int], extra: int) -> list[int] | None:
        """Where the residues are wrong, given `extra` more than needed. None if over extra/2 of them are.

        This is Reed–Solomon decoding. With M the product of (w − point), T/M has an expansion in 1/w
        whose first `extra` terms vanish for right residues. For wrong ones they follow a recurrence
        whose roots are the wrong points.
        """
        t, m = self._solve(series, residues, self._assumed(series.prime))
        expansion = t.reverse(len(residues) - 1).mul_low(m.reverse().inverse_series_trunc(extra), extra)
        if expansion.is_zero():
            return []
        recurrence = fmpz_mod_poly_ctx(series.prime).minpoly([int(expansion[i]) for i in range(extra)])
        wrong = [w for w in series.points if recurrence(w) == 0]
        return wrong if 0 < len(wrong) == recurrence.degree() <= extra // 2 else None

    def _assumed(self, q: int) -> nmod_poly:
        """X modulo a new prime."""
        return nmod_poly(self._known, q)

    def _join(self, g: nmod_poly) -> None:
        """Take in G modulo a new prime."""
        self._known += lift(g, self._known, self._product)
        self._product *= g.modulus()

    def _solve(
        self, series: PrimeSweeps, residues: Sequence[int], x: nmod_poly
    ) -> tuple[nmod_poly, nmod_poly]:
        """T and M modulo the prime."""
        q, s = series.prime, series.settled
        through, m = interpolate(series.points, residues, q)
        rest = (through - x) % m
        if s:  # divide by w^s modulo M: add the multiple of M that clears the lowest s terms
            rest = (rest - m * rest.mul_low(m.inverse_series_trunc(s), s)).right_shift(s)
        return rest, m


class ChineseRemainder:
    """Whole numbers from their residues modulo the first few of some primes."""

    def __init__(self, primes: Sequence[int]) -> None:
        self._steps, product = [], 1
        for q in primes:
            self._steps.append((q, product, pow(product, -1, q)))
            product *= q

    def combine(self, residues: Sequence[int]) -> int:
        """The least number with these residues that is not negative."""
        value = 0
        for remainder, (q, product, inverse) in zip(residues, self._steps[: len(residues)], strict=True):
            value += (remainder - value % q) * inverse % q * product
        return value


def lift(new: nmod_poly, known: fmpz_poly, product: int, *, signed: bool = False) -> fmpz_poly:
    """The multiple of `product` that makes `known` agree with `new`: the least, or that nearest to 0."""
    q = new.modulus()
    digits = map(int, ((new - nmod_poly(known, q)) * pow(product, -1, q)).coeffs())
    return fmpz_poly([d - q if signed and 2 * d > q else d for d in digits]) * product


def interpolate(points: range, values: Sequence[int], q: int) -> tuple[nmod_poly, nmod_poly]:
    """Lagrange's polynomial through consecutive points, and the product M of (w − point), modulo q."""
    last = len(points) - 1
    factorial = 1
    for i in range(2, last + 1):
        factorial = factorial * i % q
    inverse = [pow(factorial, -1, q)]  # of last!, (last − 1)!, ...
    for i in range(last, 0, -1):
        inverse.append(inverse[-1] * i % q)

    def add_fractions(start: int, stop: int) -> tuple[nmod_poly, nmod_poly]:
        """Σ value / (M'(point) · (w − point)) over a range of the points, as numerator and denominator."""
        if stop - start == 1:
            weight = inverse[start] * inverse[last - start] * (-1) ** (last - start)
            return nmod_poly([values[start] * weight % q], q), nmod_poly([-points[start] % q, 1], q)
        middle = (start + stop) // 2
        (a, b), (c, d) = add_fractions(start, middle), add_fractions(middle, stop)
        return a * d + c * b, b * d

    return add_fractions(0, len(points))


def residue(coefficients: Sequence[int], series: PrimeSweeps) -> int:
    """What the one sweep of a checking series should give."""
    value = 0
    for count in coefficients:
        value = (value * series.points[0] + count) % series.prime
    return value
