"""From residues to exact counts: interpolation modulo each prime, and the Chinese Remainder Theorem.

Let X have the coefficients of G that are settled: the lowest s, and some of the highest. Then
G = X + w^s · T, where T has as many coefficients as there are points. M is the product of (w − point).

`Reconstruction` settles a count once the primes prove it. `Guess` settles it sooner, from R's series, whose
coefficients are far shorter than the counts. In powers of p, R = Σ c_j p^j and G(w) = Σ c_j (1 + w)^(N − j).
So the first a of the c_j determine the first a counts, and the series in 1 − p does the same for the last
counts. docs/counting.md has the method.
"""

from collections.abc import Sequence

from flint import fmpz_mod_poly_ctx, fmpz_poly, nmod_poly

from ooc.polynomials.primes import PrimeSweeps


class Reconstruction:
    """The polynomial G, while it becomes known modulo more and more primes."""

    def __init__(self) -> None:
        self._known = fmpz_poly()  # G modulo the product
        self._product = 1  # of the primes so far

    def add(self, sweeps: PrimeSweeps, residues: Sequence[int], extra: int = 0) -> bool:
        """Take in the residues of the next prime, and tell whether they agree with each other.

        They can disagree only if there are `extra` points, beyond those needed. Then nothing is taken in.
        """
        g = self._settled_part(sweeps.prime)
        if sweeps.points:
            t, _ = _solve(sweeps, residues, g)
            if t.length() > len(residues) - extra:
                return False
            g += t.left_shift(sweeps.settled)
        self._join(g)
        return True

    def coefficients(self, sites: int) -> tuple[int, ...]:
        """Return A(0) … A(sites), which G holds in reverse."""
        return tuple(int(self._known[sites - k]) for k in range(sites + 1))

    def wrong_points(self, sweeps: PrimeSweeps, residues: Sequence[int], extra: int) -> list[int] | None:
        """Find the points whose residues are wrong, given `extra` more than needed.

        The answer is None if over extra/2 of them are wrong.

        This is Reed–Solomon decoding. T/M has an expansion in 1/w whose first `extra` terms vanish for
        right residues. For wrong ones they follow a recurrence whose roots are the wrong points.
        """
        t, m = _solve(sweeps, residues, self._settled_part(sweeps.prime))
        expansion = t.reverse(len(residues) - 1).mul_low(m.reverse().inverse_series_trunc(extra), extra)
        if expansion.is_zero():
            return []
        recurrence = fmpz_mod_poly_ctx(sweeps.prime).minpoly([int(expansion[i]) for i in range(extra)])
        wrong = [w for w in sweeps.points if recurrence(w) == 0]
        return wrong if 0 < len(wrong) == recurrence.degree() <= extra // 2 else None

    def _settled_part(self, q: int) -> nmod_poly:
        """Return X modulo a new prime."""
        return nmod_poly(self._known, q)

    def _join(self, g: nmod_poly) -> None:
        """Take in G modulo a new prime."""
        self._known += _lift(g, self._known, self._product)
        self._product *= g.modulus()


class Guess(Reconstruction):
    """Takes a coefficient of either series as exact once it is `margin` bits shorter than the modulus."""

    def __init__(self, sites: int, margin: int) -> None:
        super().__init__()
        self._sites = sites
        self._margin = margin
        self._in_p = _EndSeries(sites)  # settles the first counts
        self._in_q = _EndSeries(sites)  # in 1 − p; settles the last counts

    def shorten(self, proof: PrimeSweeps) -> PrimeSweeps:
        """Return what is still needed of the sweeps that a proof makes at the next prime. It may be none."""
        first = max(self._in_p.settled, proof.settled)
        last = max(self._in_q.settled, proof.settled)
        unsettled = max(self._sites + 1 - first - last, 0)
        return PrimeSweeps(proof.prime, proof.points[:unsettled], settled=last)

    def _settled_part(self, q: int) -> nmod_poly:
        sites = self._sites
        last = self._in_q.settled
        first = min(self._in_p.settled, sites + 1 - last)
        between = nmod_poly(self._known, q).truncate(sites + 1 - first)
        between -= between.truncate(last)
        return self._in_q.counts(last, q) + between + self._in_p.counts(first, q).reverse(sites)

    def _join(self, g: nmod_poly) -> None:
        if self._in_p.settled + self._in_q.settled <= self._sites:
            limit = (self._product * g.modulus()) >> self._margin
            self._in_p.add(g.reverse(self._sites), self._product, limit)
            self._in_q.add(g, self._product, limit)
        super()._join(g)


class _EndSeries:
    """R's series in p or in 1 − p, modulo the product of the primes so far."""

    def __init__(self, sites: int) -> None:
        self._sites = sites
        self._series = fmpz_poly()
        self.settled = 0  # how many of its first coefficients are taken as exact

    def add(self, counts: nmod_poly, product: int, limit: int) -> None:
        """Take in the counts from this end, modulo a new prime. A coefficient below `limit` is settled."""
        self._series += _lift(self._shift(counts, -1), self._series, product, signed=True)
        while self.settled <= self._sites and abs(self._series[self.settled]) < limit:
            self.settled += 1

    def counts(self, length: int, q: int) -> nmod_poly:
        """Return so many of the settled counts from this end, modulo q."""
        return self._shift(nmod_poly(self._series, q), 1).truncate(length)

    def _shift(self, poly: nmod_poly, step: int) -> nmod_poly:
        """Go from the counts to the series for a step of −1, and back for 1."""
        return poly.reverse(self._sites).compose(nmod_poly([step, 1], poly.modulus())).reverse(self._sites)


class ChineseRemainder:
    """Finds whole numbers from their residues modulo the first few of some primes."""

    def __init__(self, primes: Sequence[int]) -> None:
        self._steps = []  # each prime q, the product of those before it, and the inverse of that modulo q
        product = 1
        for q in primes:
            self._steps.append((q, product, pow(product, -1, q)))
            product *= q

    def combine(self, residues: Sequence[int]) -> int:
        """Return the least number with these residues that is not negative."""
        value = 0
        for remainder, (q, product, inverse) in zip(residues, self._steps[: len(residues)], strict=True):
            value += (remainder - value % q) * inverse % q * product
        return value


def residue(coefficients: Sequence[int], spare: PrimeSweeps) -> int:
    """Return what a spare sweep gives if these counts are right."""
    value = 0
    for count in coefficients:
        value = (value * spare.points[0] + count) % spare.prime
    return value


def _solve(sweeps: PrimeSweeps, residues: Sequence[int], x: nmod_poly) -> tuple[nmod_poly, nmod_poly]:
    """Return T and M modulo the prime."""
    through_residues, m = _interpolate(sweeps.points, residues, sweeps.prime)
    t = (through_residues - x) % m
    if s := sweeps.settled:  # divide by w^s modulo M: add the multiple of M that clears the lowest s terms
        t = (t - m * t.mul_low(m.inverse_series_trunc(s), s)).right_shift(s)
    return t, m


def _lift(new: nmod_poly, known: fmpz_poly, product: int, *, signed: bool = False) -> fmpz_poly:
    """Return the multiple of `product` that makes `known` agree with `new`.

    It is the least one that is not negative, or if `signed` the one nearest to 0.
    """
    q = new.modulus()
    digits = map(int, ((new - nmod_poly(known, q)) * pow(product, -1, q)).coeffs())
    return fmpz_poly([digit - q if signed and 2 * digit > q else digit for digit in digits]) * product


def _interpolate(points: range, values: Sequence[int], q: int) -> tuple[nmod_poly, nmod_poly]:
    """Return Lagrange's polynomial through consecutive points, and M, modulo q."""
    last = len(points) - 1
    factorial = 1
    for i in range(2, last + 1):
        factorial = factorial * i % q
    inverse = [pow(factorial, -1, q)]  # of last!, (last − 1)!, ...
    for i in range(last, 0, -1):
        inverse.append(inverse[-1] * i % q)

    def add_fractions(start: int, stop: int) -> tuple[nmod_poly, nmod_poly]:
        """Sum value / (M'(point) · (w − point)) over a range of the points, as numerator and denominator."""
        if stop - start == 1:
            weight = inverse[start] * inverse[last - start] * (-1) ** (last - start)
            return nmod_poly([values[start] * weight % q], q), nmod_poly([-points[start] % q, 1], q)
        middle = (start + stop) // 2
        a, b = add_fractions(start, middle)
        c, d = add_fractions(middle, stop)
        return a * d + c * b, b * d

    return add_fractions(0, len(points))
