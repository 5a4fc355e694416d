"""Nested lists and records in the spelling of any common language, JSON among them. Nothing is evaluated."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from ooc.errors import Refused
from ooc.formats.counts.listing import Listing, read_index
from ooc.formats.text_rows import column_name
from ooc.units import quote

# The comments of Python, C, MATLAB, LaTeX, PARI, Fortran and Mathematica.
COMMENT = r"(?:\#|//|%(?!\d+\ *=)|\\\\|!)[^\n]*|/\*(?s:.*?)(?:\*/|\Z)|\(\*(?s:.*?)(?:\*\)|\Z)"
MAX_DEPTH = 100
_MAX_TOKEN = 1 << 20
_LOOKAHEAD = 64  # characters at the end of a piece, where the next piece may lengthen a token
_TOKEN = re.compile(
    rf"""(?P<blank>\s+|{COMMENT}|(?:\\|\.\.\.|&)[ ]*\n|\"\"\"(?s:.*?)(?:\"\"\"|\Z))
    |(?P<number>[+-]?\d+(?:(?:_|\\\n\s*)\d+)*(?:\.(?!\.)\d*)?(?:(?:[eE]|\*\^)[+-]?\d+)?)(?:[uUlL]{{1,3}}\b|n\b|`)?
    |"(?P<text>[^"\\\n]*(?:\\.[^"\\\n]*)*)(?:"|\\?\Z)|(?<![\w\])])'(?P<word>[^'\n]*)(?:'|\Z)
    |(?P<name>[^\W\d][\w.]*)
    |(?P<key>:=|<-|->|=>|=|:)
    |(?P<gap>\.\.\.|…|<<\d+>>)
    |(?P<open>\(/|[(\[{{]|<\||<(?=[ ]*\d))
    |(?P<close>/\)|[)\]}}]|\|?>)
    |(?P<comma>[,;])
    |(?P<other>.)""",
    re.VERBOSE,
)
_PAIRS = {"(": ")", "(/": "/)", "[": "]", "{": "}", "<|": "|>", "<": ">"}


@dataclass(slots=True)
class Group:
    """The contents of one pair of brackets."""

    key: str | None
    line: int
    closer: str  # empty for the whole file
    call: bool  # a name stands before it, as in mpz(2)
    numbers: Listing  # those without a name
    fields: dict[str, str] = field(default_factory=dict)  # the values that have a name
    groups: list["Group"] = field(default_factory=list)

    def named(self, key: str) -> "Group | None":
        """Find the last inner group that has this key."""
        return next((group for group in reversed(self.groups) if group.key == key), None)


class _Token(NamedTuple):
    """One word or sign of the file. Its kind is the name of its group in _TOKEN."""

    kind: str
    text: str
    line: int


def parse_groups(pieces: Iterable[str], path: Path) -> Group:
    """Parse a whole file into one group, which holds all the others."""
    parser = _GroupParser(path)
    line = 1
    for token in _tokens(pieces, path):
        parser.take(token)
        line = token.line
    return parser.finish(line)


class _GroupParser:
    """Builds the groups a token at a time.

    A value or a closed group waits for the next token, which tells whether it was really a key.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._open = [Group(key=None, line=1, closer="", call=False, numbers=Listing(path))]
        self._key: str | None = None  # of the next value or group
        self._waiting: _Token | None = None
        self._closed: Group | None = None

    def take(self, token: _Token) -> None:
        """Add the next token of the file."""
        kind = token.kind
        if kind == "key" and token.text == ":" and self._closed:  # this ends a statement in Maple
            kind = "comma"
        if kind == "key":
            self._take_for_key()
            return
        after_name = self._waiting is not None and self._waiting.kind == "name"
        if after_name and kind in ("open", "text", "name"):  # the name is no value in c(…), big"…" or long A
            self._waiting = None
        self._settle()
        if kind == "open":
            self._begin_group(token, call=after_name)
        elif kind == "close":
            self._end_group(token)
        elif kind == "comma":
            self._key = None
        elif kind == "gap":
            self._spoil(token, "stands for counts that were left out in printing")
        elif kind == "other":
            self._spoil(token, "does not belong in a list of counts")
        else:
            self._waiting = token

    def finish(self, line: int) -> Group:
        """Return the outermost group, once the file has ended at this line."""
        if len(self._open) > 1:
            opened = self._open[-1].line
            raise Refused(
                f"{self._path}, line {line}: the file is cut, or a bracket of line {opened} is never closed"
            )
        self._settle()
        return self._open[0]

    def _take_for_key(self) -> None:
        """Make a key of what stood before `=` or its like, be it A or A[2, 2]."""
        if self._waiting:
            self._key = self._waiting.text
        elif self._closed:
            self._key = self._closed.key
        self._waiting = None
        self._closed = None

    def _begin_group(self, token: _Token, *, call: bool) -> None:
        if len(self._open) > MAX_DEPTH:
            raise Refused(f"{self._path}, line {token.line}: brackets may be nested {MAX_DEPTH} deep at most")
        self._open.append(Group(self._key, token.line, _PAIRS[token.text], call, Listing(self._path)))
        self._key = None

    def _end_group(self, token: _Token) -> None:
        group = self._open[-1]
        if token.text == group.closer:
            self._closed = self._open.pop()
            self._key = None
        elif token.text in ")]}" and group.closer:
            place = f"{self._path}, line {token.line}"
            raise Refused(f"{place}: {token.text} does not close the bracket of line {group.line}")
        else:
            self._spoil(token, "does not belong in a list of counts")

    def _spoil(self, token: _Token, problem: str) -> None:
        self._open[-1].numbers.spoil(f"{quote(token.text)} {problem}", token.line)

    def _settle(self) -> None:
        """Put what has been waiting into the open group, now that it is known to be no key."""
        group = self._open[-1]
        if inner := self._closed:
            wraps_a_number = inner.call and inner.key is None and len(inner.numbers) == 1  # as mpz(2) does
            if wraps_a_number and group.closer:
                group.numbers.take_over(inner.numbers)
            else:
                group.groups.append(inner)
        elif self._waiting:
            _, text, line = self._waiting
            if self._key is None:
                if group.closer:  # numbers outside all brackets are titles and prompts
                    group.numbers.add(text, line)
            elif self._key.isdecimal():
                group.numbers.add(text, line, read_index(self._key, f"{self._path}, line {line}"))
            else:
                group.fields[column_name(self._key)] = text
            self._key = None
        self._waiting = None
        self._closed = None


def _tokens(pieces: Iterable[str], path: Path) -> Iterator[_Token]:
    line = 1
    text = ""  # what is left of the earlier pieces, and then the present one
    for piece in chain(pieces, [None]):
        text += piece or ""
        safe = len(text) if piece is None else len(text) - _LOOKAHEAD
        done = 0
        for match in _TOKEN.finditer(text):
            if match.end() > safe:
                break
            done = match.end()
            kind = match.lastgroup or ""
            if kind == "number":
                yield _Token(kind, _plain(match[kind]), line)
            elif kind != "blank":
                yield _Token(kind, match[kind], line)
            line += match[0].count("\n")
        text = text[done:]
        if len(text) > _MAX_TOKEN:
            # Only quoted text may be so long, such as the formula beside the counts. Its start is dropped.
            end = text[-2 * _LOOKAHEAD :]
            if text[0] != '"' or "\\" in end:
                raise Refused(f"{path}, line {line}: a number, text or comment is longer than 1 MiB")
            text = '"…' + end


def _plain(number: str) -> str:
    """Strip a number of the marks that group its digits or continue its line."""
    return number if number.isdecimal() else re.sub(r"[_\\\s]", "", number).replace("*^", "e")
