"""Keeping to a memory budget while a file is read. Each piece is priced before it is parsed."""

import re
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from ooc import machine
from ooc.errors import Refused
from ooc.units import format_size, parse_memory

Memory = str | int | Fraction | None  # as for --memory, or a share of what is available; None is all of that

_RESERVE = 8 << 20  # the pieces in hand, and the command that uses the counts
_START_JITTER = 1 << 20  # the process's own size varies a little, and the memory quoted must be enough
_DIGIT = 0.47  # an integer takes 4 bytes for 30 bits, and the allocator a little more
# It turns a digit into 0, an opening bracket into (, the sign after a key into =, all else into a space.
_KINDS = bytes(
    ord("0" if chr(c) in "0123456789" else "(" if chr(c) in "([{<" else "=" if chr(c) in "=:>" else " ")
    for c in range(256)
)


class Prices(NamedTuple):
    """The bytes that a reader holds for each of these in the text, beside the digits."""

    number: int = 0
    line: int = 0
    bracket: int = 0
    key: int = 0
    once: int = 0
    # Text between two such breaks is parsed as a whole, so the dearest stretch counts.
    breaks: str = "\n"
    stretch_character: int = 0
    stretch_sign: int = 0  # more for a character that is not a digit


class ReadingBudget:
    """The memory that reading one file may take. Like --memory, it counts the whole process."""

    def __init__(self, path: Path, memory: Memory) -> None:
        available, source = machine.available_memory()
        wish = memory if memory is None or isinstance(memory, Fraction) else parse_memory(memory)
        wanted = wish if isinstance(wish, int) else int(available * (wish or 1))
        self._bytes = min(wanted, available)
        self._origin = "the budget is" if self._bytes < available else f"{source} leaves only"
        self._path = path
        self._held = machine.resident_memory()

    def require(self, more: float, reserve: int = _RESERVE) -> None:
        """Refuse unless there is room for so much more than the process held when the budget was made."""
        if self._held + reserve + more > self._bytes:
            need = format_size(self._held + reserve + more + _START_JITTER)
            raise Refused(
                f"{self._path} needs --memory {need} or more, but {self._origin} {format_size(self._bytes)}"
            )

    def metered(self, pieces: Iterator[str], prices: Prices) -> Iterator[str]:
        """Pass on the pieces while they fit. The rest are only priced, to say what the whole file needs."""
        cost = float(prices.once)
        stretch = 0  # the price of the text since the last break
        dearest = 0
        for piece in pieces:
            kinds = _kinds(piece)
            cost += (
                _DIGIT * kinds.count(b"0")
                + prices.number * (kinds.count(b"0 ") + 1)
                + prices.line * piece.count("\n")
                + prices.bracket * kinds.count(b"(")
                + prices.key * kinds.count(b"=")
            )
            if prices.stretch_sign:
                for index, text in enumerate(re.split(prices.breaks, piece)):
                    if index > 0:
                        stretch = 0
                    stretch += prices.stretch_character * len(text) + prices.stretch_sign * count_signs(text)
                    dearest = max(dearest, stretch)
            if self._fits(cost + dearest):
                yield piece
        self.require(cost + dearest)

    def _fits(self, more: float) -> bool:
        return self._held + _RESERVE + more <= self._bytes


def count_signs(text: str) -> int:
    """Count the characters that are not digits."""
    return len(text) - _kinds(text).count(b"0")


def _kinds(text: str) -> bytes:
    return text.encode("ascii", "replace").translate(_KINDS)
