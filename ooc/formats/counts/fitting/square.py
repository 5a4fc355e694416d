"""From listed counts to polynomials of the square plane, whose counts tell their shape."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from ooc.errors import Failed, Refused
from ooc.formats.counts.listing import FLOATS, HEIGHTS, SPREADSHEET, WIDTHS, Listing
from ooc.lattice.identities import check_identities
from ooc.lattice.square.identities import alternating_sum, parity
from ooc.lattice.square.shape import shape_begun, shape_of
from ooc.polynomials.polynomial import Polynomial
from ooc.units import quote

MAX_ZEROS = 100_000  # that a file may leave out
_SPREADSHEET_DIGITS = 15
_DOUBLE_BITS = 53
# Over all long counts, so many last digits or bits may be zero by chance.
_CHANCE_ZEROS = 8
_CHANCE_BITS = 32


class WrongCounts(Refused):
    """The counts have the length of a lattice's, but fail its identities."""


def check_counts(polynomial: Polynomial) -> list[str]:
    """Check the identities of a polynomial's model and return their names, or raise Failed."""
    return check_identities(polynomial.model, polynomial.width, polynomial.height, polynomial.coefficients)


def fit_square(listing: Listing, height: int | None) -> list[Polynomial]:
    """Make polynomials of a listing. `height` is used only at width 1, where the counts cannot tell it."""
    listing.check()
    if listing.shape:
        return [_stated(listing, *listing.shape)]
    values = listing.values
    start = listing.first_k
    if listing.formula:
        return [_guessed(listing, start, None)]
    if start <= 1 and values != [1]:  # 0 and 1 may just number the rows
        start = 0
    ends = [i + 1 for i, value in enumerate(values) if value == 1]
    if len(ends) == 1 and values[0] == 1 and not values[-1] and any(values[1:]):  # highest power first
        try:
            return [_guessed(listing.part(reversed(range(len(values)))), 0, height)]
        except WrongCounts:
            raise
        except Refused:
            return [_guessed(listing, start, height)]
    if len(ends) < 2:
        return [_guessed(listing, start, height)]
    if any(values[ends[-1] :]):
        ends.append(len(values))
    # A triangle read by rows: only a full lattice has the count 1, so each 1 ends a row.
    return [_guessed(listing.part(range(a, b)), 0 if a else start, 1) for a, b in pairwise([0, *ends])]


def shape_of_whole(values: Sequence[int]) -> tuple[int, int] | None:
    """Find the width and height that have exactly so many counts from k = 0, if there are any."""
    zeros = next((k for k, value in enumerate(values) if value), 0)
    return (values[zeros], zeros) if zeros and values[zeros] * zeros + 1 == len(values) else None


def _stated(listing: Listing, width: int, height: int) -> Polynomial:
    """Fit counts to the shape that their file states. Wrong ones load, so that `verify` can judge them."""
    start = listing.first_k
    sites = width * height
    if start > min(height, MAX_ZEROS):
        raise Refused(f"{listing.place(0)}: this is k = {start}, but k = {start - 1} is missing")
    last = start + len(listing) - 1
    if not start and last == sites - height and listing.values[0] == width and listing.values[-1] == 1:
        start = min(height, MAX_ZEROS)  # the file leaves out the zeros before A(height)
        last += start
    if last != sites or not sites:
        cause = "too many counts" if last >= sites else "too few counts"
        if last < sites and listing.values[-1] != 1:
            cause = "the file is cut"
        raise Refused(
            f"{listing.place()}: {cause}; {width} x {height} needs k = 0 to {sites}, and they end at {last}"
        )
    polynomial = Polynomial(width, height, (0,) * start + tuple(listing.values))
    refuse_rounded(listing, polynomial)
    if start or listing.floats:
        _hold_to_identities(listing, polynomial)
    return polynomial


def _guessed(listing: Listing, start: int, height: int | None) -> Polynomial:
    """Fit counts that begin at k = `start` to the shape that they themselves show."""
    filled = [i for i, value in enumerate(listing.values) if value]
    if not filled:
        raise Refused(f"{listing.place()}: every count is zero, so this holds no polynomial")
    zeros = start + filled[0]
    counts = listing.values[filled[0] : filled[-1] + 1]
    if counts == [1] and len(listing) == filled[0] + 1 and not (listing.formula or start):
        # A lone 1 at the end is a lattice of width 1, whose height only the zeros or a name can tell.
        height = next((size for name, size in listing.sizes.items() if name in {"m", *HEIGHTS}), height)
        if height and zeros in (0, height - 1):
            zeros = height
        elif not zeros:
            raise Refused(f"{listing.place()}: a lone count of 1 fits every height; give --height")
    shape = shape_of(zeros, counts)
    if shape is None or (listing.formula and shape[1] != zeros):
        raise Refused(f"{listing.place()}: {_why_no_shape(zeros, counts)}")
    width, height = shape
    if height > MAX_ZEROS:
        raise Refused(f"{listing.place()}: the height may be at most {MAX_ZEROS}, not {height}")
    polynomial = Polynomial(width, height, (0,) * height + tuple(counts))
    refuse_rounded(listing, polynomial)
    _hold_to_identities(listing, polynomial)
    _check_named_sizes(listing, width, height)
    return polynomial


def _check_named_sizes(listing: Listing, width: int, height: int) -> None:
    for name, size in listing.sizes.items():
        if name in WIDTHS:
            meant = [width]
        elif name in HEIGHTS:
            meant = [height]
        else:
            meant = [width, height, width * height]
        if size not in meant:
            raise Refused(
                f"{listing.place(0)}: {name} is {size}, but these are the counts of"
                f" width {width} and height {height}"
            )


def _why_no_shape(zeros: int, counts: Sequence[int]) -> str:
    begins_small = counts[0] < 10**9 and counts[min(1, len(counts) - 1)] < 10**30
    if begins_small and (begun := shape_begun(zeros, counts)):
        width, height = begun
        return (
            f"the file is cut; it begins like {width} x {height}, which needs k up to {width * height},"
            f" and ends at k = {height + len(counts) - 1}"
        )
    return (
        "these are not the counts of a square lattice, which run from A(height) = width to"
        f" A(width · height) = 1; here {zeros} zeros precede {len(counts)} counts,"
        f" from {quote(counts[0])} to {quote(counts[-1])}; for another lattice give --lattice"
    )


def _hold_to_identities(listing: Listing, polynomial: Polynomial) -> None:
    try:
        check_counts(polynomial)
    except Failed as failure:
        raise WrongCounts(
            f"{listing.place(0)}: these are not the counts of a square lattice; read as such, {failure}"
        ) from None


def refuse_rounded(listing: Listing, polynomial: Polynomial) -> None:
    """Refuse counts that a spreadsheet or a float has rounded.

    A few long counts may look rounded by chance. Then the parity decides, where it is known.
    """
    first = _first_long(listing, 10**_SPREADSHEET_DIGITS)
    if first is not None and all(map(_padding, _long_counts(listing, 10**_SPREADSHEET_DIGITS))):
        zeros = sum(map(_padding, _long_counts(listing, 10**_SPREADSHEET_DIGITS)))
        if zeros > _CHANCE_ZEROS or _parity_fails(polynomial):
            raise Refused(
                f"{listing.place(first)}: only zeros follow digit {_SPREADSHEET_DIGITS}; {SPREADSHEET}"
            )
    first = _first_long(listing, 2**_DOUBLE_BITS)
    if first is not None and all(map(_fits_a_double, _long_counts(listing, 2**_DOUBLE_BITS))):
        spare_bits = sum(max(count.bit_length() - _DOUBLE_BITS, 0) for count in listing.values)
        if _parity_fails(polynomial) if polynomial.model.has_parity else spare_bits > _CHANCE_BITS:
            raise Refused(f"{listing.place(first)}: the long counts have only 53 bits; {FLOATS}")


def _long_counts(listing: Listing, least: int) -> Iterator[int]:
    return (count for count in listing.values if count >= least)


def _first_long(listing: Listing, least: int) -> int | None:
    return next((position for position, count in enumerate(listing.values) if count >= least), None)


def _parity_fails(polynomial: Polynomial) -> bool:
    if not polynomial.model.has_parity:
        return False
    return alternating_sum(polynomial.coefficients) != parity(polynomial.width, polynomial.height)


def _fits_a_double(count: int) -> bool:
    lowest_bit = count & -count
    return (count // lowest_bit).bit_length() <= _DOUBLE_BITS


def _padding(count: int) -> int:
    """Count the digits after a spreadsheet's last one if they are all zero, and otherwise return 0."""
    places = max(int(count.bit_length() * 0.30103) - _SPREADSHEET_DIGITS - 1, 0)
    while count >= 10 ** (places + _SPREADSHEET_DIGITS):
        places += 1
    return 0 if count % 10**places else places
