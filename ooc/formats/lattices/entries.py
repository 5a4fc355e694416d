"""What the readers of all formats share: a file is numbered lines, and holds an entry for each net."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

from ooc.errors import Refused
from ooc.lattice.nets.net import Net

_MAX_NAME_LENGTH = 80
_WORD = re.compile(r'"([^"]*)"|#.*|([^\s#]+)')


class Entry(NamedTuple):
    """One net of a file. If it could not be read, `problem` is a message with the file and the cause."""

    name: str
    net: Net | None
    problem: str | None


class Line(NamedTuple):
    """The words of one line, with its number from 1."""

    number: int
    words: list[str]


class BadLine(Refused):
    """A problem that one line of a file causes."""

    def __init__(self, line: int, problem: str) -> None:
        super().__init__(problem)
        self.line = line


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """Yield each line that is not empty, with its number."""
    return ((number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip())


def lines_of(text: str) -> Iterator[Line]:
    """Yield the words of each line that has any. Quotes hold a word together, and # starts a remark."""
    for number, line in numbered_lines(text.replace("−", "-")):
        if words := [quoted or bare for quoted, bare in _WORD.findall(line) if quoted or bare]:
            yield Line(number, words)


def entry_of(name: str, place: str, build: Callable[[], Net]) -> Entry:
    """Build one net, and keep a refusal as the entry's problem so that the other entries are still read."""
    name = "".join(letter if letter.isprintable() else "?" for letter in name[:_MAX_NAME_LENGTH])
    try:
        return Entry(name, replace(build(), name=name), None)
    except BadLine as error:
        return Entry(name, None, f"{place}, line {error.line}: {error}")
    except Refused as error:
        return Entry(name, None, f"{place}: {error}")
