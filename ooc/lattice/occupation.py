"""The probability with which each site and each edge is occupied, as a polynomial in p."""

from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple, Self

from ooc.errors import Refused
from ooc.lattice.cell import Cell


@dataclass(frozen=True, order=True)
class Occupation:
    """The probability that one site or bond is occupied: a polynomial in p with rational coefficients."""

    coefficients: tuple[Fraction, ...]  # of 1, p, p² and so on; the last is never 0

    def at(self, p: Fraction) -> Fraction:
        """Give the value at p, or refuse if that is no probability."""
        value = sum((factor * p**power for power, factor in enumerate(self.coefficients)), Fraction(0))
        if not 0 <= value <= 1:
            side = "below 0" if value < 0 else "above 1"
            raise Refused(f"the value {self} is {side} at p = {float(p):.12g}, and so is no probability")
        return value

    @property
    def is_constant(self) -> bool:
        """Whether the value is the same at every p."""
        return len(self.coefficients) <= 1

    def never_falls(self) -> bool:
        """Say whether the value rises or stays level all the way from p = 0 to p = 1. The test is exact."""
        from flint import fmpq, fmpq_poly  # slow to import

        if self.is_constant:
            return True
        slope = fmpq_poly([fmpq(*factor.as_integer_ratio()) for factor in self.coefficients]).derivative()
        # Only a factor of odd multiplicity can change the slope's sign.
        for factor, multiplicity in slope.factor()[1]:
            if multiplicity % 2 and _has_root_inside(factor):
                return False
        return sum(self.coefficients[1:]) > 0

    def __str__(self) -> str:
        """Write the polynomial in a form that `parse_occupation` reads back."""
        terms = []
        for power, factor in enumerate(self.coefficients):
            if factor:
                parts = [] if abs(factor) == 1 and power else [str(abs(factor))]
                if power:
                    parts.append("p" if power == 1 else f"p^{power}")
                terms.append(("-" if factor < 0 else "+") + "*".join(parts))
        return "".join(terms).removeprefix("+") or "0"


NEVER = Occupation(())
ALWAYS = Occupation((Fraction(1),))
PLAIN_P = Occupation((Fraction(0), Fraction(1)))


class SiteClass(NamedTuple):
    """The sites of one class weigh the same in a sweep. graph.py says which sites are primary."""

    occupation: Occupation
    is_primary: bool


class Occupations(NamedTuple):
    """The occupation of each site and each edge of a cell, in the cell's order."""

    sites: tuple[Occupation, ...]
    edges: tuple[Occupation, ...]

    @classmethod
    def plain(cls, cell: Cell, bond: bool) -> Self:
        """Give those of plain site percolation, or of plain bond percolation."""
        if bond:
            return cls((ALWAYS,) * cell.sites, (PLAIN_P,) * len(cell.edges))
        return cls((PLAIN_P,) * cell.sites, (ALWAYS,) * len(cell.edges))

    def distinct(self) -> list[Occupation]:
        """List the different values, each once."""
        return sorted({*self.sites, *self.edges})

    def to_json(self) -> dict[str, list[list[str]]]:
        """Give the coefficients of each site and edge, as exact fractions in text."""
        return {
            kind: [[str(factor) for factor in one.coefficients] for one in values]
            for kind, values in self._asdict().items()
        }

    @classmethod
    def from_json(cls, fields: dict[str, Any]) -> Self:
        """Read what `to_json` gave. This is not for a user's text."""

        def read(kind: str) -> tuple[Occupation, ...]:
            return tuple(Occupation(tuple(map(Fraction, factors))) for factors in fields[kind])

        return cls(read("sites"), read("edges"))


def _has_root_inside(factor: Any) -> bool:
    """Say whether an irreducible `fmpq_poly` has a root strictly between 0 and 1, by Sturm's theorem."""
    if factor(0) == 0 or factor(1) == 0:  # it is linear, and that is its only root
        return False
    chain = [factor, factor.derivative()]
    while chain[-1].degree() > 0:
        chain.append(-(chain[-2] % chain[-1]))

    def sign_changes(p: int) -> int:
        signs = [member(p) > 0 for member in chain if member(p) != 0]
        return sum(one != other for one, other in pairwise(signs))

    return sign_changes(0) > sign_changes(1)
