"""From a computed value to a printed one, with a bound that covers both the computation and the print."""

from decimal import MAX_EMAX, MIN_EMIN, ROUND_HALF_EVEN, ROUND_UP, Context, Decimal
from fractions import Fraction

from ooc.sweep.shape import Shape
from ooc.units import parse_count

DEFAULT_DIGITS = 30
MAX_DIGITS = 42
MAX_DIGITS_FROM_COUNTS = 10_000


def _context(digits: int, rounding: str = ROUND_HALF_EVEN) -> Context:
    return Context(digits, rounding, MIN_EMIN, MAX_EMAX, traps=[])  # R can be as small as 1e-4000000000


WIDE = _context(80)
_WIDE_UP = _context(80, ROUND_UP)
_BOUND = _context(2, ROUND_UP)


def digits_from_counts(digits: int | None) -> int:
    """Check the digits that a user asks of a value that comes from exact counts, or give the default."""
    return DEFAULT_DIGITS if digits is None else parse_count(digits, "--digits", MAX_DIGITS_FROM_COUNTS)


def sweep_error(value: Decimal, shape: Shape) -> Decimal:
    """Bound the error of a sweep's value: |value − R| ≤ e·R gives |value − R| ≤ value · e/(1 − e)."""
    relative = shape.relative_error()
    return share_of(value, relative / (1 - relative))


def share_of(value: Decimal, share: Fraction) -> Decimal:
    """Multiply a value by a share, rounding up."""
    return _WIDE_UP.multiply(value, rounded_up(share))


def rounded_up(number: Fraction) -> Decimal:
    """Turn a fraction into a decimal that is no smaller."""
    return _WIDE_UP.divide(number.numerator, number.denominator)


def printed_probability(value: Decimal, error: Decimal, digits: int) -> tuple[Decimal, Decimal]:
    """Round a value of R to so many significant digits, and bound how far that is from R."""
    if value in (0, 1) and not error:
        return Decimal(int(value)), Decimal(0)
    context = _context(digits)
    value = min(value, Decimal(1))  # this only moves it towards R
    rounded = context.plus(value)
    bound = _BOUND.add(_WIDE_UP.subtract(rounded, value).copy_abs(), error)
    last_place = Decimal((0, (1,), rounded.adjusted() - digits + 1))
    return context.quantize(rounded, last_place), _BOUND.normalize(bound)


def printed_error(error: Fraction) -> Decimal:
    """Round an error up to two digits."""
    return _BOUND.normalize(_BOUND.divide(*error.as_integer_ratio()))
