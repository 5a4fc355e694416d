"""What one cell of a table holds: a size, or a value with its uncertainty."""

import re
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from ooc.errors import Refused
from ooc.formats.text_rows import MISSING, NUMBER
from ooc.units import quote

MAX_DIGITS = 1000
MAX_SIZE = 10**6

_SIZE = re.compile(r"\+?0*(\d{1,7})(?:[.,]0*|\s*[x×]\s*\1)?|\d\.\d{1,30}[eE]\+0?\d", re.ASCII)
_VALUE = re.compile(r"(?P<value>.*?)(?:\((?P<digits>\d{1,9})\)|±(?P<error>.+)|\.\.\.|…|`[\d.]*)?", re.S)
_SHORT = Fraction(1, 10**4)  # a value that ends before this place, such as 0.5000, owes that to no rounding


@dataclass(frozen=True)
class Entry:
    value: Fraction
    unit: Fraction  # of the last digit that is not zero; 0 for an exact value
    uncertainty: Fraction  # from rounding, or the error that the table gives
    place: str


def is_missing(cell: object) -> bool:
    return not isinstance(cell, Fraction) and str(cell).strip().lower() in MISSING | {"---", "...", "…"}


def whole(cell: object) -> int | None:
    match = _SIZE.fullmatch(str(cell))
    n = Fraction(match[1] or match[0]) if match else None
    return int(n) if n is not None and n.denominator == 1 else None


def number(cell: object) -> Decimal | None:
    """The number in a cell such as 0.59, 0,59, 5.9D-1, 0.59 27, 0.59(2) or 0.59±0.02."""
    text = _parts(cell)["value"]
    return Decimal(text.replace(",", ".")) if NUMBER.fullmatch(text) else None


def size(cell: object, place: str) -> int:
    n = whole(cell)
    if n is None or not 1 <= n <= MAX_SIZE:
        raise Refused(f"{place}: n must be a whole number from 1 to {MAX_SIZE}, not {quote(cell)}")
    return n


def entry(cell: object, error: object, place: str) -> Entry:
    """`error` is the row's cell in a column of errors, if there is one."""
    value, unit, rounding = (
        (cell, Fraction(0), Fraction(0)) if isinstance(cell, Fraction) else _read(cell, place)
    )
    # This also catches a decimal comma that was taken for a separator.
    if not Fraction(1, MAX_SIZE) < value < 10:
        raise Refused(f"{place}: {quote(cell)} cannot be an estimate of a threshold")
    return Entry(value, unit, max(rounding, abs(Fraction(number(error) or 0))), place)


def _read(cell: object, place: str) -> tuple[Fraction, Fraction, Fraction]:
    parts, value = _parts(cell), number(cell)
    if value is None or (parts["error"] and number(parts["error"]) is None):
        raise Refused(f"{place}: {quote(str(cell).strip())} is not a number")
    if len(parts["value"]) > MAX_DIGITS + 2:
        raise Refused(f"{place}: a value may have at most {MAX_DIGITS} decimals")
    digits = "".join(map(str, value.as_tuple().digits)).rstrip("0")
    unit = Fraction(10) ** (value.adjusted() + 1 - len(digits))
    written = Fraction(10) ** int(value.as_tuple().exponent)
    stated = int(parts["digits"] or 0) * written + abs(Fraction(number(parts["error"]) or 0))
    return Fraction(value), unit, max(stated, written if stated or unit >= _SHORT else unit)


def _parts(cell: object) -> dict[str, str]:
    text = str(cell).strip()
    if re.match(r"\d[.,]\d{3,} \d", text) and "." not in text[2:]:  # decimals in groups
        text = text.replace(" ", "")
    match = _VALUE.fullmatch(re.sub(r"(?<=\d)[dD](?=[+-]\d)", "e", text))
    assert match
    return {name: part.strip() for name, part in match.groupdict("").items()}
