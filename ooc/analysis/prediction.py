"""The next term of a smooth sequence, to start a search from."""

from collections.abc import Iterator, Mapping
from decimal import Context, Decimal, DecimalException, localcontext
from fractions import Fraction
from itertools import product
from typing import NamedTuple

MOST_TERMS = 16


class Approximation(NamedTuple):
    value: Fraction
    error: Fraction  # no bound


def predict(values: Mapping[int, Fraction], n: int) -> Approximation | None:
    """By the rational function of 1/n or 1/n² that changes least with one term more or less.

    Sizes of one parity are tried as well, since some sequences alternate. None if there are under three.
    """
    found: list[tuple[Decimal, Decimal]] = []
    with localcontext(Context(prec=80)):
        for power, stride in product((1, 2), (1, 2)):
            sizes = sorted((m for m in values if (n - m) % stride == 0), reverse=True)[:MOST_TERMS]
            terms = [Decimal(values[m].numerator) / values[m].denominator for m in sizes]
            fits = list(_rational_fits([Decimal(m) ** -power - Decimal(n) ** -power for m in sizes], terms))
            found += [(abs(b - a) + abs(c - b), c) for a, b, c in zip(fits, fits[1:], fits[2:], strict=False)]
    error, value = min(found, default=(None, None))
    return None if error is None or value is None else Approximation(Fraction(value), Fraction(error))


def _rational_fits(x: list[Decimal], y: list[Decimal]) -> Iterator[Decimal]:
    """At x = 0, through the first one, two, three … points, by the recurrence of Bulirsch and Stoer."""
    before, column = [Decimal(0)] * len(y), y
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
