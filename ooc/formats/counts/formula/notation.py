"""Formulas in the spelling of sympy, Mathematica, LaTeX and their like, reduced to one spelling."""

import re
from collections.abc import Iterator

from ooc.formats.counts.brackets import COMMENT

SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_SIGNS = str.maketrans(SUPERSCRIPTS + "−–·×⋅[]{}", "0123456789--***()()")
_JOIN = "\v"  # stands for a newline that does not end a formula
_REWRITES = [
    (re.compile(pattern, re.MULTILINE), plain)
    for pattern, plain in (
        (r"\\\\(?:\[\w+\])?|\\[!;: ]|\\[\[\]()]|\\(?:begin|end|label|tag)\{[^{}\n]*\}|[$&~]", " "),
        (COMMENT, lambda match: "\n" * match[0].count("\n")),
        (r"^[ \t]*(?:(?:from|import|using|syms|var|def|@\w+)\b|```).*|^.*\b(?:[sS]ymbols?|var)\(.*", ""),
        (r"(?<=\d)(?:\\,|\{,\}|_)(?=\d)", ""),
        (r"(?<=\d)\\\n[ \t]*(?=\d)", ""),
        (r"(?:\\|\.\.\.)[ \t]*\n", _JOIN),
        (r"\\(?:cdot|times)(?![a-z])", "*"),
        (r"\\(?:left|right|[bB]igg?[lr]?)(?![a-z])\.?|\\(?:,|q?quad|nonumber|notag|displaystyle)|\{\}", " "),
        (r"\blambda \w+ ?:|@\(\w\)|\b[a-z] ?->|\breturn\b", "="),
        (r"\b(?:\w+\.)?Poly\(|, ?\w, ?domain ?= ?'?\w+'?", lambda match: "(" if "(" in match[0] else ""),
        (r"\*\*|\.\^", "^"),
        (r"\.\*", "*"),
        (r":=|<-", "="),
        (f"[{SUPERSCRIPTS}]+", r"^\g<0> "),
    )
]
_TOKEN = re.compile(r"\d+(?:\.\d+)?(?:[eE][+-]?\d+)?|pq|qp|\\?[^\W\d_]+|\S|[\n\v]")

Token = tuple[str, int]  # with its line


def formulas_in(text: str, line: int) -> Iterator[list[Token]]:
    """The right side of each statement. A list of formulas gives each of them."""
    for pattern, plain in _REWRITES:
        text = pattern.sub(plain, text)
    tokens: list[Token] = []
    depth, ended = 0, False
    for match in _TOKEN.finditer(text.translate(_SIGNS)):
        word = match[0]
        if word in "\n\v":
            line += 1
            ended |= word == "\n" and not depth and bool(tokens) and tokens[-1][0] not in "+-*^"
            continue
        if word == ";" or (ended and word not in "+-*="):
            yield from _items(tokens)
            tokens = []
        depth, ended = depth + (word == "(") - (word == ")"), False
        if word == "=":
            tokens = [] if not depth else [*tokens, (word, line)]
        elif word != ";":
            tokens += [(letter, line) for letter in word] if word in ("pq", "qp") else [(word, line)]
    yield from _items(tokens)


def _items(tokens: list[Token]) -> Iterator[list[Token]]:
    while tokens and tokens[-1][0] in ".,:":
        tokens.pop()
    if any(word == "," for word, _ in tokens) and (tokens[0][0], tokens[-1][0]) == ("(", ")"):
        tokens = tokens[1:-1]
    start = 0
    for end, (word, _) in enumerate([*tokens, (",", 0)]):
        if word == ",":
            if end > start:
                yield tokens[start:end]
            start = end + 1
