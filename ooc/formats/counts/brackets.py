"""Nested lists and records in the spelling of any common language, JSON among them. Nothing is evaluated."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from ooc.errors import Refused
from ooc.formats.counts.listing import Listing, read_index
from ooc.formats.text_rows import column_name
from ooc.units import quote

COMMENT = r"(?:\#|//|%(?!\d+\ *=)|\\\\|!)[^\n]*|/\*(?s:.*?)(?:\*/|\Z)|\(\*(?s:.*?)(?:\*\)|\Z)"
MAX_DEPTH = 100
_MAX_TOKEN = 1 << 20
_LOOKAHEAD = 64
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
    """What stands between two brackets."""

    key: str | None
    line: int
    closer: str
    call: bool  # a name stands before it, as in mpz(2)
    numbers: Listing  # those without a name
    fields: dict[str, str] = field(default_factory=dict)
    groups: list["Group"] = field(default_factory=list)

    def named(self, key: str) -> "Group | None":
        return next((group for group in reversed(self.groups) if group.key == key), None)


def parse_groups(pieces: Iterable[str], path: Path) -> Group:
    """The whole file as one group."""
    parser, line = _Parser(path), 1
    for kind, text, line in _tokens(pieces, path):
        parser.take(kind, text, line)
    if len(parser.open) > 1:
        opened = parser.open[-1].line
        raise Refused(f"{path}, line {line}: the file is cut, or a bracket of line {opened} is never closed")
    parser.take("comma", "", line)
    return parser.open[0]


class _Parser:
    """A value waits for the next token, which tells whether it is a key."""

    def __init__(self, path: Path) -> None:
        self.path, self.open = path, [Group(None, 1, "", False, Listing(path))]
        self.key: str | None = None
        self.waiting: tuple[str, str, int] | None = None
        self.closed: Group | None = None

    def take(self, kind: str, text: str, line: int) -> None:
        group, waiting = self.open[-1], self.waiting
        name = waiting[1] if waiting and waiting[0] == "name" else None
        if text == ":" and kind == "key" and self.closed:  # ends a statement in Maple
            kind = "comma"
        if kind == "key":  # what stood before it, A or A[2, 2], is no value
            self.key = waiting[1] if waiting else self.closed.key if self.closed else self.key
            self.waiting = self.closed = None
            return
        if name and kind in ("open", "text", "name"):  # c(…), big"…", long A
            self.waiting = None
        self._settle()
        if kind == "open":
            if len(self.open) > MAX_DEPTH:
                raise Refused(f"{self.path}, line {line}: brackets may be nested {MAX_DEPTH} deep at most")
            self.open.append(Group(self.key, line, _PAIRS[text], name is not None, Listing(self.path)))
            self.key = None
        elif kind == "close" and text == group.closer:
            self.closed, self.key = self.open.pop(), None
        elif kind == "close" and text in ")]}" and group.closer:
            raise Refused(f"{self.path}, line {line}: {text} does not close the bracket of line {group.line}")
        elif kind == "comma":
            self.key = None
        elif kind == "gap":
            group.numbers.spoil(f"{quote(text)} stands for counts that were left out in printing", line)
        elif kind in ("other", "close"):
            group.numbers.spoil(f"{quote(text)} does not belong in a list of counts", line)
        else:
            self.waiting = kind, text, line

    def _settle(self) -> None:
        group, inner = self.open[-1], self.closed
        if inner and inner.call and group.closer and inner.key is None and len(inner.numbers) == 1:
            group.numbers.take_over(inner.numbers)
        elif inner:
            group.groups.append(inner)
        elif self.waiting:
            _, text, line = self.waiting
            if self.key is None:
                if group.closer:  # numbers outside all brackets are titles and prompts
                    group.numbers.add(text, line)
            elif self.key.isdecimal():
                group.numbers.add(text, line, read_index(self.key, f"{self.path}, line {line}"))
            else:
                group.fields[column_name(self.key)] = text
            self.key = None
        self.waiting = self.closed = None


def _tokens(pieces: Iterable[str], path: Path) -> Iterator[tuple[str, str, int]]:
    line, text, pieces = 1, "", iter(pieces)
    while True:
        piece = next(pieces, None)
        text, done = text + (piece or ""), 0
        safe = len(text) - (0 if piece is None else _LOOKAHEAD)  # the next piece may lengthen a later token
        for match in _TOKEN.finditer(text):
            if match.end() > safe:
                break
            kind, done = match.lastgroup or "", match.end()
            if kind == "number":
                yield kind, _plain(match[kind]), line
            elif kind != "blank":
                yield kind, match[kind], line
            line += match[0].count("\n")
        if piece is None:
            return
        if len(text := text[done:]) > _MAX_TOKEN and text[0] == '"' and "\\" not in text[-2 * _LOOKAHEAD :]:
            text = '"…' + text[-2 * _LOOKAHEAD :]  # such as the formula beside the counts
        elif len(text) > _MAX_TOKEN:
            raise Refused(f"{path}, line {line}: a number, text or comment is longer than 1 MiB")


def _plain(number: str) -> str:
    return number if number.isdecimal() else re.sub(r"[_\\\s]", "", number).replace("*^", "e")
