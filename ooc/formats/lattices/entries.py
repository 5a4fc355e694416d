"""What a lattice file holds: one entry for each net, which is either read or has a problem."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from ooc.errors import Refused
from ooc.lattice.nets.net import Net

_MAX_NAME_LENGTH = 80


@dataclass(frozen=True)
class Entry:
    """One net of a file. If it could not be read, `problem` is a message with the file and the cause."""

    name: str
    net: Net | None
    problem: str | None


class BadLine(Refused):
    """A problem that one line of a file causes."""

    def __init__(self, line: int, problem: str) -> None:
        super().__init__(problem)
        self.line = line


def entry_of(name: str, place: str, build: Callable[[], Net]) -> Entry:
    """Build one net, and keep a refusal as the entry's problem so that the other entries are still read."""
    name = "".join(letter if letter.isprintable() else "?" for letter in name[:_MAX_NAME_LENGTH])
    try:
        return Entry(name, replace(build(), name=name), None)
    except BadLine as error:
        return Entry(name, None, f"{place}, line {error.line}: {error}")
    except Refused as error:
        return Entry(name, None, f"{place}: {error}")
