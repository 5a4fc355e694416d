"""Counts as a file lists them, before they are known to make a polynomial, and the names that they go by."""

import re
from array import array
from collections.abc import Iterable, Iterator
from itertools import pairwise
from pathlib import Path

from flint import fmpz

from ooc.errors import Refused
from ooc.units import quote

# What people call their columns and keys, as `column_name` leaves them.
WIDTHS = frozenset({"width", "w", "cols", "columns", "ncols", "lx", "nx"})
HEIGHTS = frozenset({"height", "h", "rows", "nrows", "ly", "ny"})
SIZES = WIDTHS | HEIGHTS | {"n", "m", "l", "size", "side"}  # the last may mean either side, or all the sites
INDICES = ("k", "occupied", "occupiedsites", "noccupied", "nocc", "sites", "power", "degree", "i", "index")
_COUNTS = re.compile(
    r"[acf][nmk]*\d*|nk|.*(count|coef|spanning|percolating|config|polynomial).*|number|values?|poly|terms"
)

INDEX_LIMIT = 10**9  # a width, a height or k is below this

SPREADSHEET = "a spreadsheet has rounded the counts. Use the original file, or import the column as text"
FLOATS = "floating-point numbers round counts this large. Save them as whole numbers"
GROUPED = re.compile(r"[1-9]\d{0,2}([,. '’])\d{3}(?:\1\d{3})*", re.ASCII)
_WHOLE = re.compile(r"([+-]?\d+)(?:[.,]00?)?", re.ASCII)
_FLOAT = re.compile(r"([+-]?\d+)(?:[.,](\d*))?(?:([eE])([+-]?\d{1,6}))?", re.ASCII)


class Listing:
    """A run of counts, with the line and perhaps the k of each.

    The first fault is kept until `check` is called, since the run may turn out not to be wanted.
    """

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

    @property
    def first_k(self) -> int:
        """The k of the first count, which is 0 where the file gives none."""
        return self.indices[0] if self.indices else 0

    def place(self, position: int = -1) -> str:
        """Name the file and the line of a count, by default the last."""
        place = f"{self.path}, line {self.lines[position]}"
        if self.formula:
            place += f" (a formula in {self.formula}, and so {'R' if self.formula == 'p' else 'F'})"
        return place

    def add(self, text: str, line: int, index: int | None = None) -> None:
        """Append a count from its text. Text that is no exact count is kept as a fault."""
        try:
            # After 0.000, 2.000 is two and not two thousand.
            value = None if self.floats and text.count(".") == 1 else _integer(text)
            if value is None:
                value = _exact_float(text)
                self.floats = True
        except Refused as fault:
            value = 0
            self.spoil(str(fault), line)
        self.append(value, line, index)

    def append(self, value: int, line: int, index: int | None = None) -> None:
        """Append a count, with its k if the file gives one."""
        self.values.append(value)
        self.lines.append(line)
        if index is not None:
            self.indices.append(index)

    def take_over(self, other: "Listing", index: int | None = None) -> None:
        """Append the last count of another listing, with what is known against it."""
        self.append(other.values[-1], other.lines[-1], index)
        self.floats = self.floats or other.floats
        self.fault = self.fault or other.fault

    def spoil(self, fault: str, line: int) -> None:
        """Note a fault, unless there is an earlier one."""
        self.fault = self.fault or f"{self.path}, line {line}: {fault}"

    def check(self) -> None:
        """Refuse the listing if it has a fault."""
        if self.fault:
            raise Refused(self.fault)

    def part(self, positions: Iterable[int]) -> "Listing":
        """Copy the counts at these positions into a new listing."""
        part = Listing(self.path)
        part.shape = self.shape
        part.sizes = self.sizes
        part.floats = self.floats
        part.fault = self.fault
        for i in positions:
            part.append(self.values[i], self.lines[i], self.indices[i] if self.indices else None)
        return part

    def in_order(self) -> "Listing":
        """Return the counts by rising k."""
        if all(a <= b for a, b in pairwise(self.indices)):
            return self
        return self.part(sorted(range(len(self)), key=self.indices.__getitem__))

    def consecutive(self) -> "Listing":
        """Return the counts by rising k, and refuse a k that is repeated or missing between the ends."""
        ordered = self.in_order()
        for position, (before, k) in enumerate(pairwise(ordered.indices), 1):
            if k == before:
                raise Refused(f"{ordered.place(position)}: k = {k} comes a second time")
            if k > before + 1:
                raise Refused(f"{ordered.place(position)}: this is k = {k}, but k = {before + 1} is missing")
        return ordered

    def runs(self) -> Iterator["Listing"]:
        """Split the counts wherever k starts again after the full lattice's count of 1."""
        k = self.indices
        starts = [i for i in range(1, len(k)) if k[i] <= k[i - 1] and self.values[i - 1] == 1]
        if not starts or len(set(k)) == len(k):
            yield self.consecutive()
        else:
            yield from (self.part(range(*ends)).consecutive() for ends in pairwise([0, *starts, len(k)]))


def names_counts(name: str) -> bool:
    """Tell whether a heading or a key is one that people give to their counts."""
    return _COUNTS.fullmatch(name) is not None


def read_count(text: str, place: str) -> int:
    """Read an exact whole number, or refuse it with its place."""
    try:
        value = _integer(text)
        return _exact_float(text) if value is None else value
    except Refused as fault:
        raise Refused(f"{place}: {fault}") from None


def read_index(text: str, place: str) -> int:
    """Read a width, a height or k, or refuse it with its place."""
    value = read_count(text, place)
    if not 0 <= value < INDEX_LIMIT:
        raise Refused(f"{place}: {quote(text)} is out of range for a width, a height or k")
    return value


def _integer(text: str) -> int | None:
    """Read a whole number without its decoration, so that 1,234 and 1234.0 are 1234. All else is None."""
    text = text.strip()
    if match := _WHOLE.fullmatch(text):
        digits = match[1].lstrip("+")
    elif match := GROUPED.fullmatch(text):
        digits = text.replace(match[1], "")
    else:
        return None
    return int(digits) if len(digits) < 600 else int(fmpz(digits))  # int alone refuses very long numbers


def _exact_float(text: str) -> int:
    """Read a float, if every digit down to the units is printed and a double holds them all."""
    match = _FLOAT.fullmatch(text.strip())
    if not match:
        raise Refused(f"{quote(text)} is not a whole number")
    decimals = match[2] or ""
    digits = (match[1].lstrip("+") + decimals).lstrip("0")
    if not digits.strip("-0"):
        return 0
    shift = int(match[4] or 0) - len(decimals)  # the number is digits · 10^shift
    whole = digits[:shift] if shift < 0 else digits
    if digits[len(whole) :].strip("0"):
        raise Refused(f"{quote(text)} is not a whole number")
    if shift <= 0 and len(whole) < 18 and abs(int(whole)) < 2**53:
        return int(whole)
    if match[3] == "E" and len(digits) <= 15:
        cause = SPREADSHEET
    elif len(whole) + max(shift, 0) > 15:
        cause = FLOATS
    else:
        cause = "its last digits are not printed. Save the counts as whole numbers"
    raise Refused(f"{quote(text)} may be rounded; {cause}")
