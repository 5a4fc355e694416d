"""From a sweep's value to a printed one, with a bound that covers both the sweep and the print."""

from decimal import MAX_EMAX, MIN_EMIN, ROUND_HALF_EVEN, ROUND_UP, Context, Decimal
from fractions import Fraction

from ooc.errors import Refused
from ooc.sweep.arithmetic import DOUBLE_DOUBLE, P_MIN, REAL, Arithmetic
from ooc.sweep.shape import Shape

DEFAULT_DIGITS = 30
MAX_DIGITS = 42
MAX_DIGITS_FROM_COUNTS = 10_000


def _context(digits: int, rounding: str = ROUND_HALF_EVEN) -> Context:
    return Context(digits, rounding, MIN_EMIN, MAX_EMAX, traps=[])  # R can be as small as 1e-4000000000


_WIDE, _UP, _BOUND = _context(80), _context(80, ROUND_UP), _context(2, ROUND_UP)


def choose_arithmetic(width: int, height: int, digits: int | None) -> Arithmetic:
    """The cheapest that proves so many decimals. Half of 10^−digits is left for rounding the print."""
    if digits is None:
        return DOUBLE_DOUBLE
    for arithmetic in REAL:
        if (most := _provable_digits(arithmetic, width, height)) >= digits:
            return arithmetic
    raise Refused(f"at most {most} digits can be proven on a {width} x {height} lattice, not {digits}")


def sweep_error(value: Decimal, arithmetic: Arithmetic, width: int, height: int) -> Decimal:
    """|value − R| ≤ e·R gives |value − R| ≤ value · e / (1 − e)."""
    relative = Shape(width, height, arithmetic).relative_error()
    return _UP.multiply(value, _above(relative / (1 - relative)))


def needs_sweep(p: Fraction) -> bool:
    return P_MIN <= p <= 1 - P_MIN


def closed_form(width: int, height: int, p: Fraction) -> tuple[Decimal, Decimal]:
    """R and a bound on its error, for p so near to 0 or 1 that no sweep is needed.

    Near 1: a full lattice spans, and some site is empty with probability at most nm(1 − p).
    Near 0: the n straight paths give R ≥ np^m (1 − np^m), and a union bound over the longer paths
    gives R ≤ np^m (1 + 10nmp). The 1e-70 covers the arithmetic here.
    """
    sites = width * height
    if p > Fraction(1, 2):
        return Decimal(1), _above(sites * (1 - p))
    value = _WIDE.multiply(width, _WIDE.power(_WIDE.divide(p.numerator, p.denominator), height))
    return value, _UP.multiply(value, _above(10 * sites * p + Fraction(1, 10**70)))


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


def _provable_digits(arithmetic: Arithmetic, width: int, height: int) -> int:
    return len(str(int(Fraction(49, 100) / Shape(width, height, arithmetic).relative_error()))) - 1


def _above(number: Fraction) -> Decimal:
    return _UP.divide(number.numerator, number.denominator)
