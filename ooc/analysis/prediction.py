"""The next term of a smooth sequence, to start a search from."""

from collections.abc import Iterator, Mapping
from decimal import Context, Decimal, DecimalException, localcontext
from fractions import Fraction
from itertools import product
from typing import NamedTuple

MOST_TERMS = 16


class Approximation(NamedTuple):
    """A value with an error that is an estimate, and no bound."""

    value: Fraction
    error: Fraction


def predict(values: Mapping[int, Fraction], n: int) -> Approximation | None:
    """Predict the value at size n, or return None if fewer than three sizes are known.

    Rational functions of 1/n and of 1/n² are fitted, and the one that changed least with its last two terms
    is taken. The sizes of n's parity are also tried alone, since some sequences alternate.
    """
    found: list[Approximation] = []
    with localcontext(Context(prec=80)):
        for power, stride in product((1, 2), (1, 2)):
            sizes = sorted((m for m in values if (n - m) % stride == 0), reverse=True)[:MOST_TERMS]
            terms = [Decimal(values[m].numerator) / values[m].denominator for m in sizes]
            fits = list(_rational_fits([Decimal(m) ** -power - Decimal(n) ** -power for m in sizes], terms))
            for oldest, older, fit in zip(fits, fits[1:], fits[2:], strict=False):
                change = abs(older - oldest) + abs(fit - older)
                found.append(Approximation(Fraction(fit), Fraction(change)))
    return min(found, key=lambda one: (one.error, one.value), default=None)


def _rational_fits(x: list[Decimal], y: list[Decimal]) -> Iterator[Decimal]:
    """Yield y at x = 0 from the first one, two, three … points, by the recurrence of Bulirsch and Stoer."""
    before = [Decimal(0)] * len(y)
    column = y
    for order in range(1, len(y) + 1):
        yield column[0]
        following = []
        for i in range(len(y) - order):
            step = column[i + 1] - column[i]
            try:
                damping = x[i] / x[i + order] * (1 - step / (column[i + 1] - before[i + 1])) - 1
                following.append(column[i + 1] + step / damping)
            except DecimalException:  # the terms lie on a function of lower order
                following.append(column[i + 1])
        before, column = column, following
