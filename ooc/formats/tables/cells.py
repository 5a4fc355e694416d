"""What one cell of a table holds: a size, or a value with its uncertainty."""

import re
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from ooc.errors import Refused
from ooc.formats.text_rows import MISSING, NUMBER
from ooc.units import quote

MAX_DIGITS = 1000
MAX_SIZE = 10**6
DOUBLE_DECIMALS = 17  # a value with no more than these may have passed through a float

_NO_VALUE = MISSING | {"---", "...", "…"}
# 8, 8.0, 8x8 or 8.000e+00
_SIZE = re.compile(r"\+?0*(\d{1,7})(?:[.,]0*|\s*[x×]\s*\1)?|\d\.\d{1,30}[eE]\+0?\d", re.ASCII)
# A value may end in (3), in ±0.003, in dots, or in Mathematica's mark of precision.
_VALUE = re.compile(r"(?P<value>.*?)(?:\((?P<digits>\d{1,9})\)|±(?P<error>.+)|\.\.\.|…|`[\d.]*)?", re.S)
_SHORT = Fraction(1, 10**4)  # a value that ends before this place, such as 0.5000, owes that to no rounding


@dataclass(frozen=True)
class TableValue:
    """One value of an estimator, with what its digits and its row tell of its accuracy."""

    value: Fraction
    unit: Fraction  # of the last digit that is not zero; 0 for an exact value
    uncertainty: Fraction  # from rounding, or the error that the table gives
    place: str
    written: Decimal | None = None  # the value with all its digits; None for a Fraction
    written_error: Decimal | None = None  # from the column of errors


class _Parts(NamedTuple):
    """The text of a cell, taken apart. A part that is absent is empty."""

    value: str
    digits: str  # the 3 of 0.59(3)
    error: str  # the 0.03 of 0.59±0.03


def is_missing(cell: object) -> bool:
    """Tell whether a cell is empty, or holds a word for no value."""
    return not isinstance(cell, Fraction) and str(cell).strip().lower() in _NO_VALUE


def whole(cell: object) -> int | None:
    """Return the whole number in a cell such as 8, 8.0 or 8x8, or None."""
    match = _SIZE.fullmatch(str(cell))
    if match is None:
        return None
    n = Fraction(match[1] or match[0])
    return int(n) if n.denominator == 1 else None


def number(cell: object) -> Decimal | None:
    """Return the number in a cell such as 0.59, 0,59, 5.9D-1, 0.59 27, 0.59(2) or 0.59±0.02, or None."""
    text = _parts(cell).value
    return Decimal(text.replace(",", ".")) if NUMBER.fullmatch(text) else None


def size(cell: object, place: str) -> int:
    """Read a size n, or refuse it with its place."""
    n = whole(cell)
    if n is None or not 1 <= n <= MAX_SIZE:
        raise Refused(f"{place}: n must be a whole number from 1 to {MAX_SIZE}, not {quote(cell)}")
    return n


def entry(cell: object, error: object, place: str) -> TableValue:
    """Read a value of an estimator. `error` is the row's cell in a column of errors, if there is one."""
    if isinstance(cell, Fraction):
        value = cell
        unit = rounding = Fraction(0)
    else:
        value, unit, rounding = _read(cell, place)
    # This also catches a decimal comma that was taken for a separator.
    if not Fraction(1, MAX_SIZE) < value < 10:
        raise Refused(f"{place}: {quote(cell)} cannot be an estimate of a threshold")
    written = None if isinstance(cell, Fraction) else number(cell)
    written_error = number(error)
    uncertainty = max(rounding, abs(Fraction(written_error or 0)))
    return TableValue(value, unit, uncertainty, place, written, written_error)


def _read(cell: object, place: str) -> tuple[Fraction, Fraction, Fraction]:
    """Return a value, the unit of its last digit that is not zero, and the uncertainty that it shows."""
    parts = _parts(cell)
    value = number(cell)
    if value is None or (parts.error and number(parts.error) is None):
        raise Refused(f"{place}: {quote(str(cell).strip())} is not a number")
    if len(parts.value) > MAX_DIGITS + 2:
        raise Refused(f"{place}: a value may have at most {MAX_DIGITS} decimals")
    digits = "".join(map(str, value.as_tuple().digits)).rstrip("0")
    unit = Fraction(10) ** (value.adjusted() + 1 - len(digits))
    last_place = Fraction(10) ** int(value.as_tuple().exponent)
    stated = int(parts.digits or 0) * last_place + abs(Fraction(number(parts.error) or 0))
    # Zeros at the end of a long value may be a spreadsheet's padding, so they do not count as digits.
    rounding = last_place if stated or unit >= _SHORT else unit
    return Fraction(value), unit, max(stated, rounding)


def _parts(cell: object) -> _Parts:
    text = str(cell).strip()
    if re.match(r"\d[.,]\d{3,} \d", text) and "." not in text[2:]:  # decimals in groups
        text = text.replace(" ", "")
    text = re.sub(r"(?<=\d)[dD](?=[+-]\d)", "e", text)  # Fortran's exponent
    match = _VALUE.fullmatch(text)
    assert match
    return _Parts(**{name: part.strip() for name, part in match.groupdict("").items()})
