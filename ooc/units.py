"""Single values as users spell them: probabilities, counts, sizes, times, paths."""

import math
import operator
import os
import re
from decimal import Context, Decimal, Inexact, InvalidOperation
from fractions import Fraction
from pathlib import Path
from typing import SupportsIndex

from ooc.errors import Refused

ProbabilityLike = str | Fraction | Decimal | int | float

MAX_PLACES = 4000  # decimals of p; str(int) refuses numbers not much longer
_MAX_DENOMINATOR = 10**MAX_PLACES
_NUMBER = r"(\d{1,18}(?:\.\d{0,18})?|\.\d{1,18})"
_SIZE_UNITS = "KMGTP"
_TIME_UNITS = {"d": 86400, "h": 3600, "m": 60, "s": 1}


def quote(value: object) -> str:
    """A user's input, cut to fit into a one-line message."""
    try:
        text = str(value)
    except ValueError:  # an integer of thousands of digits
        return "a number that long"
    return repr(text if len(text) <= 40 else text[:37] + "...")


def parse_probability(value: ProbabilityLike) -> Fraction:
    """The exact value of a decimal or a fraction in [0, 1]. A float means what it prints as."""
    p = value if isinstance(value, Fraction | int) else _parse_number(str(value).strip())
    if not 0 <= p <= 1:
        raise Refused(f"p must lie between 0 and 1, not {quote(value)}")
    # A decimal's exponent is looked at first: expanding 1e-999999999 would take hours.
    too_small = isinstance(p, Decimal) and p != 0 and p.adjusted() < -MAX_PLACES
    if too_small or Fraction(p).denominator > _MAX_DENOMINATOR:
        raise Refused(f"p may have at most {MAX_PLACES} decimal places, and {quote(value)} has more")
    return Fraction(p)


def _parse_number(text: str) -> Fraction | Decimal:
    if len(text) > 2 * MAX_PLACES + 2:
        raise Refused(f"p may have at most {MAX_PLACES} decimal places, and {quote(text)} has more")
    try:
        if "/" in text:
            numerator, denominator = text.split("/")
            return Fraction(int(numerator), int(denominator))
        if (number := Decimal(text)).is_finite():
            return number
    except (ValueError, ZeroDivisionError, InvalidOperation):
        pass
    raise Refused(f"p must be a decimal or a fraction, such as 0.59 or 3/5, not {quote(text)}")


def parse_count(value: SupportsIndex, name: str, most: int) -> int:
    """A whole number from 1 to `most`."""
    if not isinstance(value, bool) and isinstance(value, SupportsIndex):
        count = operator.index(value)
        if 1 <= count <= most:
            return count
    raise Refused(f"{name} must be a whole number from 1 to {most}, not {quote(value)}")


def parse_size(value: str | int, name: str) -> int:
    """Bytes, from text with a unit (512M, 1.5g, 4GiB, 4GB: all binary) or from an int."""
    size = 0
    if isinstance(value, int):
        size = value
    elif match := re.fullmatch(rf"{_NUMBER} ?(?:([{_SIZE_UNITS}])(?:I?B)?|B)", str(value).strip().upper()):
        size = int(Fraction(match[1]) * 1024 ** (_SIZE_UNITS.index(match[2]) + 1 if match[2] else 0))
    if size <= 0:
        raise Refused(f"{name} must be a positive size with a unit, such as 512M or 4G, not {quote(value)}")
    return size


def parse_memory(value: str | int) -> int | Fraction:
    """Bytes, or for a percentage the share of the available memory."""
    if not (isinstance(value, str) and value.strip().endswith("%")):
        return parse_size(value, "--memory")
    match = re.fullmatch(rf"{_NUMBER} ?%", value.strip())
    if not match or not 0 < Fraction(match[1]) <= 100:
        raise Refused(f"--memory must be a percentage above 0 and at most 100, not {quote(value)}")
    return Fraction(match[1]) / 100


def parse_time(value: str | float, name: str) -> float:
    """Seconds, from 90s, 30m, 1h30m, Slurm's [D-]HH:MM:SS, MM:SS and D-HH[:MM], 0, or a number.

    Other text without a unit is refused: Slurm would take it for minutes, most people for seconds.
    """
    if isinstance(value, int | float):
        if 0 <= value < 1e18:
            return float(value)
    elif (text := str(value).strip().lower()) == "0":
        return 0.0
    elif re.fullmatch(rf"(?:{_NUMBER} ?[dhms] ?){{1,4}}", text):
        return sum(float(n) * _TIME_UNITS[unit] for n, unit in re.findall(rf"{_NUMBER} ?([dhms])", text))
    elif match := re.fullmatch(r"(\d{1,9})-(\d\d?)(?::([0-5]?\d))?(?::([0-5]?\d))?", text) or re.fullmatch(
        r"()(?:(\d{1,9}):)?(\d{1,9}):([0-5]?\d)", text
    ):
        fields = zip(match.groups(), _TIME_UNITS.values(), strict=True)
        return float(sum(int(field or 0) * seconds for field, seconds in fields))
    raise Refused(f"{name} must be a time such as 90s, 30m, 12h or 1-12:00:00, not {quote(value)}")


def parse_path(value: str | os.PathLike[str]) -> Path:
    """With ~ expanded, which a shell does not do after `=` or in quotes."""
    try:
        return Path(value).expanduser()
    except RuntimeError:
        raise Refused(f"there is no home folder for {quote(value)}") from None


def format_probability(p: Fraction) -> str:
    """Text that `parse_probability` reads back exactly: a decimal if p has one, else a fraction."""
    try:
        return format_decimal(Context(prec=MAX_PLACES, traps=[Inexact]).divide(p.numerator, p.denominator))
    except Inexact:
        return str(p)


def format_decimal(value: Decimal) -> str:
    """Every digit, with an exponent below 1e-6."""
    return str(value).lower()


def format_size(size: float) -> str:
    """Three digits and a binary unit. Rounded up, so that a budget quoted in a message is enough."""
    power = 0
    while power < len(_SIZE_UNITS) and size > 999 * 1024**power:
        power += 1
    scaled = Fraction(size) / 1024**power
    steps = 1 if scaled >= 100 else 10 if scaled >= 10 else 100
    return f"{math.ceil(scaled * steps) / steps:g}{('B' + _SIZE_UNITS)[power]}"


def format_time(seconds: float) -> str:
    """The two largest units: 0.4s, 42s, 3m05s, 2h07m, 12d03h."""
    if seconds < 9.95:
        return f"{seconds:.1f}s"
    minutes, rest = divmod(round(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    days, hours = divmod(hours, 24)
    if days >= 1000:
        return f"{days / 365.25:.3g} years"
    if days:
        return f"{days}d{hours:02}h"
    if hours:
        return f"{hours}h{minutes:02}m"
    return f"{minutes}m{rest:02}s" if minutes else f"{rest}s"
