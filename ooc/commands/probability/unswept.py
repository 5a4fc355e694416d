"""The values of R(p) that need no sweep: where it is constant, and very near to p = 0 or 1."""

from decimal import Decimal
from fractions import Fraction

from ooc.errors import Refused
from ooc.lattice.model import SQUARE_PLANE
from ooc.lattice.square.closed_forms import least_error, near_zero
from ooc.methods import rounding
from ooc.methods.piece import Piece
from ooc.sweep.arithmetic import P_MIN

_NEGLIGIBLE = Fraction(1, 10 ** (rounding.MAX_DIGITS + 3))


def needs_sweep(piece: Piece, p: Fraction) -> bool:
    """Refused if neither a sweep nor a closed form gives R."""
    if not piece.varying_heights:
        return False
    if 0 < p < P_MIN and piece.model != SQUARE_PLANE:
        raise Refused(f"on this lattice a p between 0 and {float(P_MIN):g} needs --exact")
    # A sideways sweep adds up the weights that it drops, and so small a sum may underflow.
    if piece.sideways and least_error(piece.width, piece.height, p) < _NEGLIGIBLE:
        return False
    return P_MIN <= p <= 1 - P_MIN


def closed_form(piece: Piece, height: int, p: Fraction) -> tuple[Decimal, Decimal]:
    """R and a bound on its error."""
    empty, full = piece.ends(height)
    if empty == full or p == 0:
        return Decimal(empty), Decimal(0)
    if p > Fraction(1, 2):  # some site is empty with probability N(1 − p) at most
        return Decimal(full), rounding.above(piece.sites(height) * (1 - p))
    factor, length, error = near_zero(piece.width, height, p, _NEGLIGIBLE)
    wide = rounding.WIDE
    power = wide.power(wide.divide(*p.as_integer_ratio()), length)
    value = wide.multiply(wide.divide(*factor.as_integer_ratio()), power)
    return value, rounding.share_of(value, error + Fraction(1, 10**70))  # with the arithmetic here
