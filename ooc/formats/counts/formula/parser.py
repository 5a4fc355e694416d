"""Counts from a formula: R(p) if its letter is p, and otherwise F. It is parsed, never evaluated."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from ooc.errors import Refused
from ooc.formats.counts.formula.expansion import COMPLEMENT, LETTER, Expansion, Monomial, constant
from ooc.formats.counts.formula.notation import Token, formulas_in
from ooc.formats.counts.listing import Listing, read_count
from ooc.formats.counts.memory import Prices, count_signs
from ooc.units import quote

MAX_DEPTH = 150
MAX_SIGNS = 1_000_000
_ROOM, _ROOM_PER_CHARACTER = 4 << 20, 32  # true counts take about as much room as their text, in each step
_BLOCK = 1 << 14
_BREAK = r"(?<=[\d)}a-z])\n(?=[\d(a-zA-Z])"  # between two formulas that have a line each
PRICES = Prices(number=30, once=3 * _ROOM, breaks=_BREAK, stretch_character=30, stretch_sign=200)


def read_formulas(pieces: Iterable[str], path: Path) -> Iterator[Listing]:
    """A long file of many formulas is parsed a few at a time."""
    block: list[str] = []
    line, length, signs = 1, 0, 0
    expansion = Expansion(_ROOM)
    for piece in pieces:
        for index, text in enumerate(re.split(_BREAK, piece)):
            if index and length > _BLOCK:
                yield from _read_block("".join(block), path, line, expansion)
                line += 1 + sum(part.count("\n") for part in block)
                block, length, signs = [], 0, 0
            elif index:
                block.append("\n")
            block.append(text)
            length, signs = length + len(text), signs + count_signs(text)
            if signs > MAX_SIGNS:
                raise Refused(f"{path}: a formula may have at most {MAX_SIGNS} characters beside digits")
    yield from _read_block("".join(block), path, line, expansion)


def _read_block(text: str, path: Path, line: int, expansion: Expansion) -> Iterator[Listing]:
    expansion.room = min(expansion.room, _ROOM) + _ROOM_PER_CHARACTER * len(text)
    for tokens in formulas_in(text, line):
        if len(tokens) == 1 and tokens[0][0].isdecimal():  # n = 2
            continue
        parser = _Parser(tokens, expansion)
        try:
            start, counts = parser.counts()
        except Refused as fault:
            raise Refused(f"{path}, line {parser.line}: {fault}") from None
        listing = Listing(path)
        listing.formula = parser.letter
        for k, count in enumerate(counts or [0], start):
            listing.append(count, tokens[0][1], k)
        yield listing


class _Parser:
    """sum = ±product ± product …;  product = power [*] power …;  power = (number | letter | (sum)) [^ n]"""

    def __init__(self, tokens: list[Token], expansion: Expansion) -> None:
        self._tokens, self._expansion, self._position = tokens, expansion, 0
        letters = [word for word, _ in tokens if len(word) == 1 and word.isalpha()]
        self.letter = "p" if "p" in letters else letters[0] if letters else "z"
        self._groupings = set(_groupings(tokens))

    @property
    def line(self) -> int:
        return self._tokens[max(min(self._position, len(self._tokens)) - 1, 0)][1]

    def counts(self) -> tuple[int, list[int]]:
        terms = self._terms(0)
        if self._next:
            raise _unexpected(self._take())
        return self._expansion.counts(terms, probability=self.letter == "p")

    @property
    def _next(self) -> str:
        return self._tokens[self._position][0] if self._position < len(self._tokens) else ""

    def _take(self) -> str:
        if not (word := self._next):
            raise Refused("the formula is cut, or a bracket is never closed")
        self._position += 1
        return word

    def _terms(self, depth: int) -> list[Monomial]:
        if depth > MAX_DEPTH:
            raise Refused(f"brackets may be nested {MAX_DEPTH} deep at most")
        terms: list[Monomial] = []
        while not terms or self._next in ("+", "-"):
            sign = 1
            while self._next in ("+", "-"):
                sign *= -1 if self._take() == "-" else 1
            if self._position in self._groupings:
                self._take()
                more = self._terms(depth + 1)
                self._close()
            else:
                more = [self._product(depth)]
            terms += more if sign > 0 else [term._replace(factor=-term.factor) for term in more]
        return terms

    def _product(self, depth: int) -> Monomial:
        term = self._power(depth)
        while self._next in ("*", "(") or self._next[:1].isalnum():
            if self._next == "*":
                self._take()
            term = self._expansion.product(term, self._power(depth))
        return term

    def _power(self, depth: int) -> Monomial:
        word = self._take()
        if word == "(":
            base = self._expansion.sum(self._terms(depth + 1))
            self._close()
        elif word[0].isdecimal():
            base = constant(read_count(word, "in the formula"))
        elif word == self.letter:
            base = LETTER
        elif word == "q" and self.letter == "p":
            base = COMPLEMENT
        else:
            raise _unexpected(word)
        if self._next != "^":
            return base
        self._take()
        bracketed = (word := self._take()) == "("
        word = self._take() if bracketed else word
        if not word.isdecimal():
            raise Refused(f"an exponent must be a whole number, not {quote(word)}")
        if bracketed:
            self._close()
        return self._expansion.power(base, read_count(word, "in the formula"))

    def _close(self) -> None:
        if (word := self._take()) != ")":
            raise _unexpected(word)


def _groupings(tokens: list[Token]) -> Iterator[int]:
    """The brackets that nothing multiplies from the right. At the start of a term they only group a sum."""
    opened = []
    for position, (word, _) in enumerate(tokens):
        if word == "(":
            opened.append(position)
        elif word == ")" and opened:
            start = opened.pop()
            if position + 1 == len(tokens) or tokens[position + 1][0] in "+-)":
                yield start


def _unexpected(word: str) -> Refused:
    return Refused(f"{quote(word)} does not belong here; a formula has one letter, whole numbers and + - * ^")
