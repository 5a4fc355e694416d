"""Fits of p(n) = p_c + Σ_k A_k g_k(n) through every run of consecutive sizes.

A form is a choice of the terms g_k. Brezinski's E-algorithm gives p_c for all runs at once, by removing one
term at a time. The values are balls, so the radius of a fit is what their uncertainty does to it.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from itertools import count, islice, pairwise
from typing import Literal

from flint import arb

from ooc.analysis.balls import ball, precision

MAX_TERMS = 16
BITS = 512  # the precision at which the fits must be called

Kind = Literal["powers", "rational", "logarithmic", "alternating", "transient"]
Fits = list[list[arb]]  # [k][i] has k terms, and goes through the sizes i … i + k


@dataclass(frozen=True)
class Form:
    """A choice of terms n^−w, where w takes the values in `start` and then goes on by its last step.

    Each kind but "powers" adds other terms:

    rational: also p(n) n^−w, which makes the fit a quotient of two such sums.
    logarithmic: also n^−w log n, from the second w on.
    alternating: also (−1)^n n^−w.
    transient: also a damped oscillation A λ^n cos(θn + φ), which counts as four terms.
    """

    start: tuple[Fraction, ...]
    kind: Kind

    def exponents(self) -> Iterator[Fraction]:
        """Yield the exponents w, without end."""
        yield from self.start
        yield from (self.start[-1] + k * (self.start[-1] - self.start[-2]) for k in count(1))

    def terms(self, n: int, p: arb) -> Iterator[arb]:
        """Yield the terms g_k at the size n, where the sequence has the value p."""
        previous = None
        for power in _powers(self.start, n):
            yield power
            if self.kind == "alternating":
                yield (-1) ** n * power
            elif self.kind == "rational" and previous is not None:
                yield p * previous
            elif self.kind == "logarithmic" and previous is not None:
                yield power * arb(n).log()
            previous = power


def fit_all(forms: Iterable[Form], values: Mapping[int, arb]) -> dict[Form, Fits]:
    """Return all fits of each form. A fit that the values do not determine is a ball that is not finite."""
    tables: dict[Form, Fits] = {}
    for form in forms:
        if form.kind == "transient":
            plain = replace(form, kind="powers")
            tables[form] = _with_transient(tables.get(plain) or _fits(plain, values))
        else:
            tables[form] = _fits(form, values)
    return tables


@lru_cache(maxsize=512)
def _powers(start: tuple[Fraction, ...], n: int) -> tuple[arb, ...]:
    """Return n^−w for a form's exponents. They are kept, since a growing table asks for them again."""
    exponents = islice(Form(start, "powers").exponents(), MAX_TERMS)
    with precision(BITS):
        return tuple(arb(n) ** ball(-w) for w in exponents)


def _fits(form: Form, values: Mapping[int, arb]) -> Fits:
    most = min(len(values) - 1, MAX_TERMS)
    rows = [[p, *islice(form.terms(n, p.mid()), most)][::-1] for n, p in values.items()]
    fits = [list(values.values())]
    for _ in range(most):
        rows = [_without_term(rows[i], rows[i + 1]) for i in range(len(rows) - 1)]
        fits.append([row[-1] for row in rows])
    return fits


def _with_transient(plain: Fits) -> Fits:
    """Turn fits of powers into fits that have a damped oscillation too, from five terms on."""
    longer = [[_without_transient(row[i : i + 5]) for i in range(len(row) - 4)] for row in plain[1:-4]]
    return plain[:5] + longer


def _without_transient(values: list[arb]) -> arb:
    """Return Shanks' transformation of five values, which removes two exponentials."""
    a, b, c, d = (later - earlier for earlier, later in pairwise(values))
    first = b * d - c * c
    second = b * c - a * d
    third = a * c - b * b
    return values[2] + (third * (c + d) + second * c) / (first + second + third)


def _without_term(older: list[arb], newer: list[arb]) -> list[arb]:
    """Average two rows with the weights that cancel the next term. A row ends in that term and p."""
    weight = (older[-2] / (older[-2] - newer[-2])).mid()
    rest = 1 - weight
    others = [weight * b + rest * a for a, b in zip(older[:-2], newer[:-2], strict=True)]
    return [*others, weight * newer[-1] + rest * older[-1]]
