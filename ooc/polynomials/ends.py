"""Guessing the first and last counts from R's series, whose coefficients are far shorter than they are.

In powers of p, R = Σ c_j p^j and G(w) = Σ c_j (1 + w)^(N − j). The first a of the c_j determine the
first a counts. The series in 1 − p does the same for the last counts. docs/counting.md has the method.
"""

from flint import fmpz_poly, nmod_poly

from ooc.polynomials.interpolation import Reconstruction, lift
from ooc.polynomials.primes import PrimeSweeps


class _End:
    """One of the two series, modulo the product of the primes so far."""

    def __init__(self, sites: int) -> None:
        self._sites, self._series = sites, fmpz_poly()
        self.settled = 0

    def add(self, counts: nmod_poly, product: int, limit: int) -> None:
        """`counts` starts from this end, modulo a new prime. A coefficient below `limit` is settled."""
        self._series += lift(self._shift(counts, -1), self._series, product, signed=True)
        while self.settled <= self._sites and abs(self._series[self.settled]) < limit:
            self.settled += 1

    def counts(self, length: int, q: int) -> nmod_poly:
        """The first of those that are settled, modulo q."""
        return self._shift(nmod_poly(self._series, q), 1).truncate(length)

    def _shift(self, poly: nmod_poly, step: int) -> nmod_poly:
        """From the counts to the series for a step of −1, and back for 1."""
        return poly.reverse(self._sites).compose(nmod_poly([step, 1], poly.modulus())).reverse(self._sites)


class Guess(Reconstruction):
    """Takes a coefficient of either series as exact once it is `margin` bits shorter than the modulus."""

    def __init__(self, sites: int, margin: int) -> None:
        super().__init__()
        self._sites, self._margin = sites, margin
        self._first, self._last = _End(sites), _End(sites)

    def shorten(self, proven: PrimeSweeps) -> PrimeSweeps:
        """What is left of the next prime's sweeps. It may be none."""
        first, last = (max(end.settled, proven.settled) for end in (self._first, self._last))
        return PrimeSweeps(proven.prime, proven.points[: max(self._sites + 1 - first - last, 0)], last)

    def _assumed(self, q: int) -> nmod_poly:
        sites, last = self._sites, self._last.settled
        first = min(self._first.settled, sites + 1 - last)
        between = nmod_poly(self._known, q).truncate(sites + 1 - first)
        between -= between.truncate(last)
        return self._last.counts(last, q) + between + self._first.counts(first, q).reverse(sites)

    def _join(self, g: nmod_poly) -> None:
        if self._first.settled + self._last.settled <= self._sites:
            limit = self._product * g.modulus() >> self._margin
            self._first.add(g.reverse(self._sites), self._product, limit)
            self._last.add(g, self._product, limit)
        super()._join(g)
