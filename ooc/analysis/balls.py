"""Conversions between exact numbers and flint's balls, which carry a proven radius through arithmetic."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import MAX_EMAX, MAX_PREC, MIN_EMIN, ROUND_HALF_EVEN, ROUND_UP, Context, Decimal
from fractions import Fraction

from flint import arb, ctx, fmpq

# Our own contexts, so that the caller's decimal settings change nothing.
EXACT = Context(prec=MAX_PREC, Emin=MIN_EMIN, Emax=MAX_EMAX, rounding=ROUND_HALF_EVEN)


_PRECISION_LOCK = threading.RLock()


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """Work with so many bits inside the block, and give the caller's precision back afterwards.

    The precision of flint is one variable for the whole process, so only one thread is let in at a time.
    """
    with _PRECISION_LOCK, ctx.workprec(bits):
        yield


def ball(number: Fraction | Decimal) -> arb:
    """Return a ball that holds the number, at flint's working precision."""
    return arb(fmpq(*number.as_integer_ratio()))


def significant(number: Decimal, digits: int, rounding: str = ROUND_HALF_EVEN) -> Decimal:
    """Round a number to so many significant digits."""
    return Context(prec=digits, Emin=MIN_EMIN, Emax=MAX_EMAX, rounding=rounding).plus(number)


def to_places(number: Decimal, places: int) -> Decimal:
    """Round a number to so many decimal places."""
    return EXACT.quantize(number, EXACT.scaleb(1, -places))


def to_decimal(x: arb, digits: int) -> tuple[Decimal, Decimal]:
    """Return a ball's middle to so many digits, and a bound on how far any point of the ball is from it."""
    if x.is_exact() and x.is_integer() and x.abs_upper() < 10**digits:
        return Decimal(int(x.fmpz())), Decimal(0)
    middle, radius, exponent = map(int, x.mid_rad_10exp(digits + 5))
    exact = EXACT.scaleb(middle, exponent)
    value = significant(exact, digits)
    error = EXACT.add(EXACT.subtract(value, exact).copy_abs(), EXACT.scaleb(radius, exponent))
    return value, significant(error, 1, ROUND_UP) or Decimal(0)
