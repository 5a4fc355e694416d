"""What `--let NAME=VALUE` means: the classes that a name stands for, and the grammar of a value."""

import re
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from numbers import Number
from typing import NamedTuple

from flint import fmpq, fmpq_poly

from ooc.errors import Refused
from ooc.lattice.model import Model
from ooc.lattice.nets.net import Net
from ooc.lattice.occupation import Occupation, Occupations
from ooc.units import quote

MAX_LENGTH = 400  # characters in a value
MAX_DEGREE = 24
MAX_BITS = 2000  # in the numerator or the denominator of a coefficient
_MOST_NESTED = 20  # brackets
_MOST_LISTED = 20  # classes in a message

_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?"
_TOKEN = re.compile(rf"{_NUMBER}|\S")
_TYPESET = str.maketrans(
    {"\N{MINUS SIGN}": "-", "\N{MULTIPLICATION SIGN}": "*", "·": "*", "²": "^2", "³": "^3"}
)


class Members(NamedTuple):
    """The numbers of the sites and of the edges that are in one class."""

    sites: tuple[int, ...] = ()
    edges: tuple[int, ...] = ()


def with_let(model: Model, net: Net, let: Mapping[str, object] | None) -> Model:
    """Give the model in which each named class has its value. Where classes overlap, the later one wins.

    `net` has the model's cell, and names its classes.
    """
    if let is None:
        return model
    if not isinstance(let, Mapping):
        raise Refused(f'let must map names to values, such as {{"bonds": "0.8"}}, not be {quote(let)}')
    if net.cell != model.cell:
        raise ValueError("the classes are those of another cell")
    sites = list(model.all_occupations.sites)
    edges = list(model.all_occupations.edges)
    for name, value in let.items():
        members = members_of(net, name)
        occupation = parse_occupation(value)
        for site in members.sites:
            sites[site] = occupation
        for edge in members.edges:
            edges[edge] = occupation
    return replace(model, occupations=Occupations(tuple(sites), tuple(edges)))


def named_classes(net: Net) -> dict[str, Members]:
    """Give the classes that a net names itself, such as its species."""
    site_names = net.site_classes or ()
    edge_names = net.edge_classes or ()
    return {
        name: Members(
            sites=tuple(number for number, own in enumerate(site_names) if own == name),
            edges=tuple(number for number, own in enumerate(edge_names) if own == name),
        )
        for name in dict.fromkeys((*site_names, *edge_names))
    }


def members_of(net: Net, name: object) -> Members:
    """Give the sites and edges that a name stands for, or refuse with a list of the names that are known."""
    sites = tuple(range(net.cell.sites))
    edges = tuple(range(len(net.cell.edges)))
    built_in = {"sites": Members(sites=sites), "bonds": Members(edges=edges)}
    built_in |= {f"s{site}": Members(sites=(site,)) for site in sites}
    built_in |= {f"e{edge}": Members(edges=(edge,)) for edge in edges}
    own = named_classes(net)
    meanings = {classes[name] for classes in (own, built_in) if isinstance(name, str) and name in classes}
    if len(meanings) > 1:
        raise Refused(
            f"the name {quote(name)} has two meanings: the lattice has a class of that name, which is not"
            " what the name means on every lattice. Rename the class"
        )
    if not meanings:
        listed = [*own][:_MOST_LISTED]
        if len(own) > _MOST_LISTED:
            listed.append("...")
        known = ["sites", "bonds", *listed, _numbered("s", len(sites)), _numbered("e", len(edges))]
        raise Refused(f"this lattice has no class {quote(name)}; it has {', '.join(known)}")
    return meanings.pop()


def _numbered(letter: str, count: int) -> str:
    return f"{letter}0" if count == 1 else f"{letter}0 to {letter}{count - 1}"


def parse_occupation(value: object) -> Occupation:
    """Read a number, or a polynomial in p such as `p/2`, `1 - (1 - p)^2` or `3p**2`.

    A float stands for the decimal that it prints as. A number outside 0 to 1 is refused at once, and a
    polynomial only at a p where it leaves that range.
    """
    if isinstance(value, bool) or not isinstance(value, str | Number):
        raise Refused(f"a value must be a number or a polynomial in p, not {quote(value)}")
    polynomial = _ValueParser(str(value)).whole()
    occupation = Occupation(tuple(Fraction(int(one.p), int(one.q)) for one in polynomial.coeffs()))
    if occupation.is_constant and not 0 <= polynomial[0] <= 1:
        raise Refused(f"the value {quote(value)} is no probability: it must lie between 0 and 1")
    return occupation


class _ValueParser:
    """A parser reads one value by recursive descent. Each method reads the part that it is named for."""

    def __init__(self, text: str) -> None:
        self._text = text
        if len(text) > MAX_LENGTH:
            raise self._fault(f"it has more than {MAX_LENGTH} characters")
        self._tokens: list[str] = _TOKEN.findall(text.translate(_TYPESET).replace("**", "^"))
        self._depth = 0

    def whole(self) -> fmpq_poly:
        """Read the whole text."""
        result = self._sum()
        if self._tokens:
            raise self._unexpected()
        return result

    def _sum(self) -> fmpq_poly:
        result = self._product()
        while self._next() in ("+", "-"):
            result = self._limited(result + self._product())
        return result

    def _product(self) -> fmpq_poly:
        """Read a product with its sign. Before p or a bracket, the * may be left out."""
        result = fmpq_poly([1])
        while sign := self._take("+", "-"):
            result = -result if sign == "-" else result
        result *= self._power()
        operator = None
        while self._next() in ("*", "/", "p", "("):
            if operator == "/" and self._next() in ("p", "("):
                raise self._fault("a divisor is followed by a factor, which can be read two ways: add a *")
            operator = self._take("*", "/")
            factor = self._power()
            if operator != "/":
                result = self._limited(result * factor)
            elif factor.degree() == 0:
                result = self._limited(result / factor[0])
            else:
                raise self._fault("it can be divided only by a number other than 0")
        return result

    def _power(self) -> fmpq_poly:
        base = self._atom()
        if not self._take("^"):
            return base
        if not re.fullmatch("[0-9]+", self._next()) or int(self._next()) > MAX_DEGREE:
            raise self._fault(f"a power must be a whole number from 0 to {MAX_DEGREE}")
        return self._limited(base ** int(self._tokens.pop(0)))

    def _atom(self) -> fmpq_poly:
        if self._take("p"):
            return fmpq_poly([0, 1])
        if re.fullmatch(_NUMBER, self._next()):
            return self._limited(fmpq_poly([fmpq(*Fraction(self._tokens.pop(0)).as_integer_ratio())]))
        if not self._take("("):
            raise self._unexpected()
        self._depth += 1
        if self._depth > _MOST_NESTED:
            raise self._fault(f"its brackets are more than {_MOST_NESTED} deep")
        inner = self._sum()
        if not self._take(")"):
            raise self._unexpected()
        self._depth -= 1
        return inner

    def _next(self) -> str:
        return self._tokens[0] if self._tokens else ""

    def _take(self, *wanted: str) -> str | None:
        return self._tokens.pop(0) if self._next() in wanted else None

    def _limited(self, polynomial: fmpq_poly) -> fmpq_poly:
        if polynomial.degree() > MAX_DEGREE:
            raise self._fault(f"its degree is above {MAX_DEGREE}")
        if max(polynomial.numer().height_bits(), polynomial.denom().bit_length()) > MAX_BITS:
            raise self._fault("its numbers are too long")
        return polynomial

    def _unexpected(self) -> Refused:
        return self._fault(f"{quote(self._next())} is out of place" if self._tokens else "it ends too soon")

    def _fault(self, problem: str) -> Refused:
        return Refused(f"the value {quote(self._text)} is not a number or a polynomial in p: {problem}")
