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
_SLURM_DAYS = r"(?P<d>\d{1,9})-(?P<h>\d\d?)(?::(?P<m>[0-5]?\d))?(?::(?P<s>[0-5]?\d))?"  # D-HH[:MM[:SS]]
_SLURM_CLOCK = r"(?:(?P<h>\d{1,9}):)?(?P<m>\d{1,9}):(?P<s>[0-5]?\d)"  # [HH:]MM:SS


def quote(value: object) -> str:
    """Quote a user's input, cut to fit into a one-line message."""
    try:
        text = str(value)
    except ValueError:  # an integer of thousands of digits
        return "a number that long"
    return repr(text if len(text) <= 40 else text[:37] + "...")


def parse_probability(value: ProbabilityLike) -> Fraction:
    """Read the exact value of a decimal or a fraction in [0, 1]. A float means what it prints as."""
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
        number = Decimal(text)
        if number.is_finite():
            return number
    except (ValueError, ZeroDivisionError, InvalidOperation):
        pass
    raise Refused(f"p must be a decimal or a fraction, such as 0.59 or 3/5, not {quote(text)}")


def parse_count(value: SupportsIndex, name: str, most: int) -> int:
    """Take a whole number from 1 to `most`. A refusal calls it by `name`."""
    if not isinstance(value, bool) and isinstance(value, SupportsIndex):
        count = operator.index(value)
        if 1 <= count <= most:
            return count
    raise Refused(f"{name} must be a whole number from 1 to {most}, not {quote(value)}")


def parse_size(value: str | int, name: str) -> int:
    """Read bytes from an int, or from text such as 512M, 1.5g, 4GiB or 4GB. All units are binary."""
    size = 0
    if isinstance(value, int):
        size = value
    elif match := re.fullmatch(rf"{_NUMBER} ?(?:([{_SIZE_UNITS}])(?:I?B)?|B)", str(value).strip().upper()):
        number, unit = match.groups()
        power = _SIZE_UNITS.index(unit) + 1 if unit else 0
        size = int(Fraction(number) * 1024**power)
    if size <= 0:
        raise Refused(f"{name} must be a positive size with a unit, such as 512M or 4G, not {quote(value)}")
    return size


def parse_memory(value: str | int) -> int | Fraction:
    """Read --memory as a number of bytes, or for a percentage as the share of the available memory."""
    if not (isinstance(value, str) and value.strip().endswith("%")):
        return parse_size(value, "--memory")
    match = re.fullmatch(rf"{_NUMBER} ?%", value.strip())
    if not match or not 0 < Fraction(match[1]) <= 100:
        raise Refused(f"--memory must be a percentage above 0 and at most 100, not {quote(value)}")
    return Fraction(match[1]) / 100


def parse_time(value: str | float, name: str) -> float:
    """Read seconds from 90s, 30m, 1h30m, Slurm's [D-]HH:MM:SS, MM:SS and D-HH[:MM], 0, or a number.

    Other text without a unit is refused: Slurm would take it for minutes, most people for seconds.
    """
    if isinstance(value, int | float):
        seconds = float(value) if 0 <= value < 1e18 else None
    else:
        seconds = _seconds_in(str(value).strip().lower())
    if seconds is None:
        raise Refused(f"{name} must be a time such as 90s, 30m, 12h or 1-12:00:00, not {quote(value)}")
    return seconds


def _seconds_in(text: str) -> float | None:
    if text == "0":
        return 0.0
    if re.fullmatch(rf"(?:{_NUMBER} ?[dhms] ?){{1,4}}", text):
        return sum(float(n) * _TIME_UNITS[unit] for n, unit in re.findall(rf"{_NUMBER} ?([dhms])", text))
    if match := re.fullmatch(_SLURM_DAYS, text) or re.fullmatch(_SLURM_CLOCK, text):
        return float(sum(int(n) * _TIME_UNITS[unit] for unit, n in match.groupdict("0").items()))
    return None


def parse_path(value: str | os.PathLike[str]) -> Path:
    """Make a path with ~ expanded, which a shell does not do after `=` or in quotes."""
    try:
        return Path(value).expanduser()
    except RuntimeError:
        raise Refused(f"there is no home folder for {quote(value)}") from None


def format_probability(p: Fraction) -> str:
    """Write p so that `parse_probability` reads it back exactly: as a decimal, or else as a fraction."""
    try:
        return format_decimal(Context(prec=MAX_PLACES, traps=[Inexact]).divide(p.numerator, p.denominator))
    except Inexact:
        return str(p)


def format_decimal(value: Decimal) -> str:
    """Write every digit of a number, with an exponent if it is below 1e-6."""
    return str(value).lower()


def format_size(size: float) -> str:
    """Write bytes with three digits and a binary unit, rounded up so that a quoted budget is enough."""
    power = 0
    while power < len(_SIZE_UNITS) and size > 999 * 1024**power:
        power += 1
    scaled = Fraction(size) / 1024**power
    decimals = 3 - min(len(str(int(scaled))), 3)
    rounded = math.ceil(scaled * 10**decimals) / 10**decimals
    unit = ("B" + _SIZE_UNITS)[power]
    return f"{rounded:g}{unit}"


def format_time(seconds: float) -> str:
    """Write a time in its two largest units, such as 0.4s, 42s, 3m05s, 2h07m or 12d03h."""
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
