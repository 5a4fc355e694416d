"""From a sweep's value to a printed one, with a bound that covers both the sweep and the print."""

from decimal import MAX_EMAX, MIN_EMIN, ROUND_HALF_EVEN, ROUND_UP, Context, Decimal
from fractions import Fraction

from ooc.errors import Refused
from ooc.methods.piece import Piece
from ooc.sweep.arithmetic import DOUBLE_DOUBLE, REAL, Arithmetic
from ooc.sweep.shape import Shape

DEFAULT_DIGITS = 30
MAX_DIGITS = 42
MAX_DIGITS_FROM_COUNTS = 10_000


def _context(digits: int, rounding: str = ROUND_HALF_EVEN) -> Context:
    return Context(digits, rounding, MIN_EMIN, MAX_EMAX, traps=[])  # R can be as small as 1e-4000000000


WIDE, _UP, _BOUND = _context(80), _context(80, ROUND_UP), _context(2, ROUND_UP)


def choose_arithmetic(piece: Piece, digits: int | None) -> Arithmetic:
    """The cheapest that proves so many decimals. Half of 10^−digits is left for rounding the print."""
    if digits is None:
        return DOUBLE_DOUBLE
    for arithmetic in REAL:
        if (most := _provable_digits(piece.shape(arithmetic))) >= digits:
            return arithmetic
    size = f"{piece.width} x {piece.height}"
    raise Refused(f"at most {most} digits can be proven on a {size} lattice, not {digits}")


def sweep_error(value: Decimal, shape: Shape) -> Decimal:
    """|value − R| ≤ e·R gives |value − R| ≤ value · e / (1 − e)."""
    relative = shape.relative_error()
    return share_of(value, relative / (1 - relative))


def share_of(value: Decimal, share: Fraction) -> Decimal:
    """Rounded up."""
    return _UP.multiply(value, above(share))


def certify(value: Decimal, error: Decimal, digits: int) -> tuple[Decimal, Decimal]:
    """The value to so many significant digits, and a bound on how far that is from R."""
    if value in (0, 1) and not error:
        return Decimal(int(value)), Decimal(0)
    context = _context(digits)
    value = min(value, Decimal(1))  # only moves it towards R
    rounded = context.plus(value)
    bound = _BOUND.add(_UP.subtract(rounded, value).copy_abs(), error)
    last_place = Decimal((0, (1,), rounded.adjusted() - digits + 1))
    return context.quantize(rounded, last_place), _BOUND.normalize(bound)


def printed_error(error: Fraction) -> Decimal:
    """Rounded up to two digits."""
    return _BOUND.normalize(_BOUND.divide(*error.as_integer_ratio()))


def _provable_digits(shape: Shape) -> int:
    return len(str(int(Fraction(49, 100) / shape.relative_error()))) - 1


def above(number: Fraction) -> Decimal:
    return _UP.divide(number.numerator, number.denominator)
