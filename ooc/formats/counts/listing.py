"""Counts as a file lists them, before they are known to make a polynomial."""

import re
from array import array
from collections.abc import Iterable, Iterator
from itertools import pairwise
from pathlib import Path

from flint import fmpz

from ooc.errors import Refused
from ooc.units import quote

SPREADSHEET = "a spreadsheet has rounded the counts. Use the original file, or import the column as text"
FLOATS = "floating-point numbers round counts this large. Save them as whole numbers"
GROUPED = re.compile(r"[1-9]\d{0,2}([,. '’])\d{3}(?:\1\d{3})*", re.ASCII)
_WHOLE = re.compile(r"([+-]?\d+)(?:[.,]00?)?", re.ASCII)
_FLOAT = re.compile(r"([+-]?\d+)(?:[.,](\d*))?(?:([eE])([+-]?\d{1,6}))?", re.ASCII)


class Listing:
    """A run of counts, held compactly. The first fault is kept for later: the run may not be wanted."""

    __slots__ = ("fault", "floats", "formula", "indices", "lines", "path", "shape", "sizes", "values")

    def __init__(self, path: Path) -> None:
        self.path = path
        self.values: list[int] = []
        self.lines = array("q")
        self.indices = array("q")  # empty where the file gives none
        self.shape: tuple[int, int] | None = None  # where the file is in a form that defines it
        self.sizes: dict[str, int] = {}  # what it says in other words, such as L = 8
        self.floats = False
        self.formula: str | None = None  # its letter, if the counts come from one
        self.fault: str | None = None

    def __len__(self) -> int:
        return len(self.values)

    def place(self, position: int = -1) -> str:
        place = f"{self.path}, line {self.lines[position]}"
        if self.formula:
            place += f" (a formula in {self.formula}, and so {'R' if self.formula == 'p' else 'F'})"
        return place

    def add(self, text: str, line: int, index: int | None = None) -> None:
        try:
            # After 0.000, 2.000 is two and not two thousand.
            value = None if self.floats and text.count(".") == 1 else _integer(text)
            if value is None:
                value, self.floats = _exact_float(text), True
        except Refused as fault:
            value = 0
            self.spoil(str(fault), line)
        self.append(value, line, index)

    def append(self, value: int, line: int, index: int | None = None) -> None:
        self.values.append(value)
        self.lines.append(line)
        if index is not None:
            self.indices.append(index)

    def take_over(self, other: "Listing", index: int | None = None) -> None:
        """Append the last count of another listing, with what is known against it."""
        self.append(other.values[-1], other.lines[-1], index)
        self.floats, self.fault = self.floats or other.floats, self.fault or other.fault

    def spoil(self, fault: str, line: int) -> None:
        self.fault = self.fault or f"{self.path}, line {line}: {fault}"

    def check(self) -> None:
        if self.fault:
            raise Refused(self.fault)

    def part(self, positions: Iterable[int]) -> "Listing":
        part = Listing(self.path)
        part.shape, part.sizes, part.floats, part.fault = self.shape, self.sizes, self.floats, self.fault
        for i in positions:
            part.append(self.values[i], self.lines[i], self.indices[i] if self.indices else None)
        return part

    def in_order(self) -> "Listing":
        if all(a <= b for a, b in pairwise(self.indices)):
            return self
        return self.part(sorted(range(len(self)), key=self.indices.__getitem__))

    def consecutive(self) -> "Listing":
        """In the order of k, with none repeated and none missing between the first and the last."""
        ordered = self.in_order()
        for position, (before, k) in enumerate(pairwise(ordered.indices), 1):
            if k == before:
                raise Refused(f"{ordered.place(position)}: k = {k} comes a second time")
            if k > before + 1:
                raise Refused(f"{ordered.place(position)}: this is k = {k}, but k = {before + 1} is missing")
        return ordered

    def runs(self) -> Iterator["Listing"]:
        """One for each time that k starts again after the full lattice's count of 1."""
        k = self.indices
        starts = [i for i in range(1, len(k)) if k[i] <= k[i - 1] and self.values[i - 1] == 1]
        if not starts or len(set(k)) == len(k):
            yield self.consecutive()
        else:
            yield from (self.part(range(*ends)).consecutive() for ends in pairwise([0, *starts, len(k)]))


def read_count(text: str, place: str) -> int:
    try:
        return _exact_float(text) if (value := _integer(text)) is None else value
    except Refused as fault:
        raise Refused(f"{place}: {fault}") from None


def read_index(text: str, place: str) -> int:
    if not 0 <= (value := read_count(text, place)) < 10**9:
        raise Refused(f"{place}: {quote(text)} is out of range for a width, a height or k")
    return value


def _integer(text: str) -> int | None:
    """A whole number without its decoration: 1,234 and 1234.0 are 1234."""
    text = text.strip()
    if match := _WHOLE.fullmatch(text):
        digits = match[1].lstrip("+")
    elif match := GROUPED.fullmatch(text):
        digits = text.replace(match[1], "")
    else:
        return None
    return int(digits) if len(digits) < 600 else int(fmpz(digits))  # int alone refuses very long numbers


def _exact_float(text: str) -> int:
    """Exact only if every digit down to the units is printed, and a double holds them all."""
    if match := _FLOAT.fullmatch(text.strip()):
        decimals = match[2] or ""
        shift = int(match[4] or 0) - len(decimals)
        digits = (match[1].lstrip("+") + decimals).lstrip("0")
        whole, fraction = (digits[:shift], digits[shift:]) if shift < 0 else (digits, "")
        if not digits.strip("-0"):
            return 0
        if not fraction.strip("0"):
            if shift <= 0 and len(whole) < 18 and abs(int(whole)) < 2**53:
                return int(whole)
            cause = "its last digits are not printed. Save the counts as whole numbers"
            if match[3] == "E" and len(digits) <= 15:
                cause = SPREADSHEET
            elif len(whole) + max(shift, 0) > 15:
                cause = FLOATS
            raise Refused(f"{quote(text)} may be rounded; {cause}")
    raise Refused(f"{quote(text)} is not a whole number")
