"""Fits of p(n) = p_c + Σ_k A_k g_k(n) through every run of consecutive sizes.

A form is a choice of the terms g_k. Brezinski's E-algorithm gives p_c for all runs at once, by removing one
term at a time. The values are balls, so the radius of a fit is what their uncertainty does to it.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import count, islice, pairwise
from typing import Literal

from flint import arb

from ooc.analysis.balls import ball

MAX_TERMS = 16

Kind = Literal["powers", "rational", "logarithmic", "alternating", "transient"]
Fits = list[list[arb]]  # [k][i] has k terms, and goes through the sizes i … i + k


@dataclass(frozen=True)
class Form:
    """Terms n^−w, where w takes the values in `start` and then goes on by its last step.

    rational: also p(n) n^−w, which makes the fit a quotient of two such sums.
    logarithmic: also n^−w log n, from the second w on.
    alternating: also (−1)^n n^−w.
    transient: also a damped oscillation A λ^n cos(θn + φ), which counts as four terms.
    """

    start: tuple[Fraction, ...]
    kind: Kind

    def exponents(self) -> Iterator[Fraction]:
        yield from self.start
        yield from (self.start[-1] + k * (self.start[-1] - self.start[-2]) for k in count(1))

    def terms(self, n: int, p: arb) -> Iterator[arb]:
        previous = None
        for w in self.exponents():
            power = arb(n) ** ball(-w)
            yield power
            if self.kind == "alternating":
                yield (-1) ** n * power
            elif previous is not None and self.kind in ("rational", "logarithmic"):
                yield p * previous if self.kind == "rational" else power * arb(n).log()
            previous = power


def fit_all(form: Form, values: Mapping[int, arb]) -> Fits:
    """A fit that the values do not determine is a ball that is not finite."""
    most = min(len(values) - 1, MAX_TERMS)
    rows = [[p, *islice(form.terms(n, p.mid()), most)][::-1] for n, p in values.items()]
    fits = [list(values.values())]
    for _ in range(most):
        rows = [_without_term(rows[i], rows[i + 1]) for i in range(len(rows) - 1)]
        fits.append([row[-1] for row in rows])
    if form.kind == "transient":
        fits[5:] = [[_without_transient(row[i : i + 5]) for i in range(len(row) - 4)] for row in fits[1:-4]]
    return fits


def _without_transient(values: list[arb]) -> arb:
    """Shanks' transformation of five values, which removes two exponentials."""
    a, b, c, d = (later - earlier for earlier, later in pairwise(values))
    first, second, third = b * d - c * c, b * c - a * d, a * c - b * b
    return values[2] + (third * (c + d) + second * c) / (first + second + third)


def _without_term(older: list[arb], newer: list[arb]) -> list[arb]:
    """The mean of two rows, with the weights that cancel the next term. A row ends in that term and p."""
    weight = (older[-2] / (older[-2] - newer[-2])).mid()
    rest = 1 - weight
    row = [weight * b + rest * a for a, b in zip(older, newer, strict=True)]
    del row[-2]
    return row
