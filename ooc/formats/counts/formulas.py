"""Counts from a formula in the spelling of sympy, Mathematica, LaTeX or their like.

A formula in the letter p is R(p). In any other letter it is F, whose coefficients are the counts. The text
is reduced to one spelling and then parsed. It is never evaluated.
"""

import re
from collections.abc import Iterable, Iterator
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from ooc.errors import Refused
from ooc.formats.counts.brackets import COMMENT
from ooc.formats.counts.expansion import COMPLEMENT, LETTER, Expansion, Monomial, constant
from ooc.formats.counts.listing import Listing, read_count
from ooc.formats.counts.memory import Prices, count_signs
from ooc.units import quote

MAX_DEPTH = 150
MAX_SIGNS = 1_000_000
_ROOM = 4 << 20  # bytes of coefficients that multiplying out may make, beside those for its text
_ROOM_PER_CHARACTER = 32  # true counts take about as much room as their text, in each step
_BLOCK = 1 << 14  # characters that are parsed together
_BREAK = r"(?<=[\d)}a-z])\n(?=[\d(a-zA-Z])"  # between two formulas that have a line each
PRICES = Prices(number=30, once=3 * _ROOM, breaks=_BREAK, stretch_character=30, stretch_sign=200)

SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_SIGNS = str.maketrans(SUPERSCRIPTS + "−–·×⋅[]{}", "0123456789--***()()")
_JOIN = "\v"  # stands for a newline that does not end a formula
_REWRITES = [  # in this order, each with what takes its place
    (re.compile(pattern, re.MULTILINE), plain)
    for pattern, plain in (
        # LaTeX's layout.
        (r"\\\\(?:\[\w+\])?|\\[!;: ]|\\[\[\]()]|\\(?:begin|end|label|tag)\{[^{}\n]*\}|[$&~]", " "),
        # Comments, and then lines that import or declare.
        (COMMENT, lambda match: "\n" * match[0].count("\n")),
        (r"^[ \t]*(?:(?:from|import|using|syms|var|def|@\w+)\b|```).*|^.*\b(?:[sS]ymbols?|var)\(.*", ""),
        # Marks between digits, and lines that are continued.
        (r"(?<=\d)(?:\\,|\{,\}|_)(?=\d)", ""),
        (r"(?<=\d)\\\n[ \t]*(?=\d)", ""),
        (r"(?:\\|\.\.\.)[ \t]*\n", _JOIN),
        # LaTeX's products, large brackets and spaces.
        (r"\\(?:cdot|times)(?![a-z])", "*"),
        (r"\\(?:left|right|[bB]igg?[lr]?)(?![a-z])\.?|\\(?:,|q?quad|nonumber|notag|displaystyle)|\{\}", " "),
        # The heads of functions, and sympy's Poly.
        (r"\blambda \w+ ?:|@\(\w\)|\b[a-z] ?->|\breturn\b", "="),
        (r"\b(?:\w+\.)?Poly\(|, ?\w, ?domain ?= ?'?\w+'?", lambda match: "(" if "(" in match[0] else ""),
        # Other spellings of ^, * and =.
        (r"\*\*|\.\^", "^"),
        (r"\.\*", "*"),
        (r":=|<-", "="),
        (f"[{SUPERSCRIPTS}]+", r"^\g<0> "),
    )
]
_DEPTH_CHANGES = {"(": 1, ")": -1}
_WORD = re.compile(r"\d+(?:\.\d+)?(?:[eE][+-]?\d+)?|pq|qp|\\?[^\W\d_]+|\S|[\n\v]")


class _Word(NamedTuple):
    """One number, letter or sign of a formula."""

    text: str
    line: int


def read_formulas(pieces: Iterable[str], path: Path) -> Iterator[Listing]:
    """Yield the counts of each formula in a file. A long file is parsed a few formulas at a time."""
    block: list[str] = []
    line = 1  # where the block begins
    length = signs = 0  # of the block
    expansion = Expansion(_ROOM)
    for piece in pieces:
        for index, text in enumerate(re.split(_BREAK, piece)):
            if index and length > _BLOCK:
                yield from _read_block("".join(block), path, line, expansion)
                line += 1 + sum(part.count("\n") for part in block)
                block = []
                length = signs = 0
            elif index:
                block.append("\n")
            block.append(text)
            length += len(text)
            signs += count_signs(text)
            if signs > MAX_SIGNS:
                raise Refused(f"{path}: a formula may have at most {MAX_SIGNS} characters beside digits")
    yield from _read_block("".join(block), path, line, expansion)


def _read_block(text: str, path: Path, line: int, expansion: Expansion) -> Iterator[Listing]:
    expansion.room = min(expansion.room, _ROOM) + _ROOM_PER_CHARACTER * len(text)
    for words in _formulas_in(text, line):
        if len(words) == 1 and words[0].text.isdecimal():  # n = 2
            continue
        parser = _FormulaParser(words, expansion)
        try:
            start, counts = parser.counts()
        except Refused as fault:
            raise Refused(f"{path}, line {parser.line}: {fault}") from None
        listing = Listing(path)
        listing.formula = parser.letter
        for k, count in enumerate(counts or [0], start):
            listing.append(count, words[0].line, k)
        yield listing


def _formulas_in(text: str, line: int) -> Iterator[list[_Word]]:
    """Yield the right side of each statement in one spelling. A list of formulas gives each of them."""
    for pattern, plain in _REWRITES:
        text = pattern.sub(plain, text)
    words: list[_Word] = []
    depth = 0  # of brackets
    may_end = False  # a line has ended where the formula could
    for match in _WORD.finditer(text.translate(_SIGNS)):
        word = match[0]
        if word in ("\n", _JOIN):
            line += 1
            if word == "\n" and depth == 0 and words and words[-1].text not in "+-*^":
                may_end = True
            continue
        if word == ";" or (may_end and word not in "+-*="):
            yield from _items(words)
            words = []
        may_end = False
        depth += _DEPTH_CHANGES.get(word, 0)
        if word == "=" and depth == 0:  # what came before was the left side
            words = []
        elif word in ("pq", "qp"):
            words += [_Word(letter, line) for letter in word]
        elif word != ";":
            words.append(_Word(word, line))
    yield from _items(words)


def _items(words: list[_Word]) -> Iterator[list[_Word]]:
    """Split a statement at its commas, without the brackets of a list or the full stop of a sentence."""
    while words and words[-1].text in ".,:":
        words.pop()
    if any(word.text == "," for word in words) and words[0].text == "(" and words[-1].text == ")":
        words = words[1:-1]
    for is_comma, item in groupby(words, lambda word: word.text == ","):
        if not is_comma:
            yield list(item)


class _FormulaParser:
    """A parser of one formula by recursive descent, which multiplies out as it goes.

    sum = ±product ± product …
    product = power [*] power …
    power = (number | letter | (sum)) [^ number]
    """

    def __init__(self, words: list[_Word], expansion: Expansion) -> None:
        self._words = words
        self._expansion = expansion
        self._position = 0
        letters = [word for word, _ in words if len(word) == 1 and word.isalpha()]
        self.letter = "p" if "p" in letters else next(iter(letters), "z")
        self._groupings = set(_groupings(words))

    @property
    def line(self) -> int:
        """The line of the word that was taken last."""
        return self._words[max(min(self._position, len(self._words)) - 1, 0)].line

    def counts(self) -> tuple[int, list[int]]:
        """Parse the whole formula, and return its first k and the counts from there on."""
        terms = self._terms(0)
        if self._next:
            raise _unexpected(self._take())
        return self._expansion.counts(terms, probability=self.letter == "p")

    @property
    def _next(self) -> str:
        return self._words[self._position].text if self._position < len(self._words) else ""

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
                if self._take() == "-":
                    sign = -sign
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
        bracketed = self._next == "("
        if bracketed:
            self._take()
        word = self._take()
        if not word.isdecimal():
            raise Refused(f"an exponent must be a whole number, not {quote(word)}")
        if bracketed:
            self._close()
        return self._expansion.power(base, read_count(word, "in the formula"))

    def _close(self) -> None:
        if (word := self._take()) != ")":
            raise _unexpected(word)


def _groupings(words: list[_Word]) -> Iterator[int]:
    """Find the brackets that nothing multiplies from the right. At the start of a term they only group."""
    opened = []
    for position, (word, _) in enumerate(words):
        if word == "(":
            opened.append(position)
        elif word == ")" and opened:
            start = opened.pop()
            if position + 1 == len(words) or words[position + 1].text in "+-)":
                yield start


def _unexpected(word: str) -> Refused:
    return Refused(f"{quote(word)} does not belong here; a formula has one letter, whole numbers and + - * ^")
