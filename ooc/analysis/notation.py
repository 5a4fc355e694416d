"""Numbers as a physicist writes them."""

from decimal import Decimal

from ooc.analysis.balls import significant, to_places


def with_error(value: Decimal, error: Decimal) -> str:
    """Write a value as in 0.5927460507885(22), with its error in units of the last digit.

    The error has two digits if it begins with 1 or 2, and else one.
    """
    rounded = significant(error, 2)
    if rounded.as_tuple().digits[0] > 2:
        rounded = significant(error, 1)
    places = max(0, -int(rounded.as_tuple().exponent))
    return f"{to_places(value, places):f}({rounded.scaleb(places):f})"
