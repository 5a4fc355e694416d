"""From listed counts to polynomials of the square plane, whose counts tell their shape."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from ooc.errors import Failed, Refused
from ooc.formats.counts.listing import FLOATS, SPREADSHEET, Listing
from ooc.formats.counts.names import HEIGHTS, WIDTHS
from ooc.lattice.identities import check_identities
from ooc.lattice.model import SQUARE_PLANE
from ooc.lattice.square.identities import alternating_sum, parity
from ooc.lattice.square.shape import shape_begun, shape_of
from ooc.polynomials.polynomial import Polynomial
from ooc.units import quote

MAX_ZEROS = 100_000  # that a file may leave out
_SPREADSHEET_DIGITS = 15


class WrongCounts(Refused):
    """The counts have the length of a lattice's, but fail its identities."""


def check_counts(polynomial: Polynomial) -> list[str]:
    """The names of the identities, all passed, or Failed."""
    return check_identities(polynomial.model, polynomial.width, polynomial.height, polynomial.coefficients)


def fit(listing: Listing, height: int | None) -> list[Polynomial]:
    """`height` is used only where the counts cannot tell it, which is at width 1."""
    listing.check()
    if listing.shape:
        return [_stated(listing, *listing.shape)]
    values = listing.values
    start = listing.indices[0] if listing.indices else 0
    if listing.formula:
        return [_guessed(listing, start, None)]
    start = start if start > 1 or values == [1] else 0  # 0 and 1 may just number the rows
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
    """The shape that has exactly so many counts, from k = 0."""
    zeros = next((k for k, value in enumerate(values) if value), 0)
    return (values[zeros], zeros) if zeros and values[zeros] * zeros + 1 == len(values) else None


def _stated(listing: Listing, width: int, height: int) -> Polynomial:
    """Wrong counts load, so that `verify` can say what is wrong with them."""
    start, sites = listing.indices[0] if listing.indices else 0, width * height
    if start > min(height, MAX_ZEROS):
        raise Refused(f"{listing.place(0)}: this is k = {start}, but k = {start - 1} is missing")
    last = start + len(listing) - 1
    if not start and last == sites - height and listing.values[0] == width and listing.values[-1] == 1:
        start, last = min(height, MAX_ZEROS), last + min(height, MAX_ZEROS)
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
    filled = [i for i, value in enumerate(listing.values) if value]
    if not filled:
        raise Refused(f"{listing.place()}: every count is zero, so this holds no polynomial")
    zeros, counts = start + filled[0], listing.values[filled[0] : filled[-1] + 1]
    if counts == [1] and len(listing) == filled[0] + 1 and not (listing.formula or start):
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
    for name, size in listing.sizes.items():
        meant = [width] if name in WIDTHS else [height] if name in HEIGHTS else [*shape, width * height]
        if size not in meant:
            raise Refused(
                f"{listing.place(0)}: {name} is {size}, but these are the counts of"
                f" width {width} and height {height}"
            )
    return polynomial


def _why_no_shape(zeros: int, counts: Sequence[int]) -> str:
    if (
        counts[0] < 10**9
        and counts[min(1, len(counts) - 1)] < 10**30
        and (begun := shape_begun(zeros, counts))
    ):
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
    """A few long counts may look rounded by chance. Then the parity decides, where it is known."""

    def long_counts(least: int) -> Iterator[tuple[int, int]]:
        return ((i, value) for i, value in enumerate(listing.values) if value >= least)

    def parity_fails() -> bool:
        return polynomial.model == SQUARE_PLANE and alternating_sum(polynomial.coefficients) != parity(
            polynomial.width, polynomial.height
        )

    least = 10**_SPREADSHEET_DIGITS
    if (first := next(long_counts(least), None)) and all(_padding(a) for _, a in long_counts(least)):
        zeros = sum(_padding(a) for _, a in long_counts(least))
        if zeros > 8 or parity_fails():
            place = listing.place(first[0])
            raise Refused(f"{place}: only zeros follow digit {_SPREADSHEET_DIGITS}; {SPREADSHEET}")
    doubles = all((a // (a & -a)).bit_length() <= 53 for _, a in long_counts(2**53))
    if (
        (first := next(long_counts(2**53), None))
        and doubles
        and (parity_fails() if polynomial.model == SQUARE_PLANE else _spare_bits(listing) > 32)
    ):
        raise Refused(f"{listing.place(first[0])}: the long counts have only 53 bits; {FLOATS}")


def _spare_bits(listing: Listing) -> int:
    """Those beyond a double's, over all counts."""
    return sum(max(count.bit_length() - 53, 0) for count in listing.values)


def _padding(count: int) -> int:
    """The number of digits after a spreadsheet's last, if they are all zero."""
    places = max(int(count.bit_length() * 0.30103) - _SPREADSHEET_DIGITS - 1, 0)
    while count >= 10 ** (places + _SPREADSHEET_DIGITS):
        places += 1
    return 0 if count % 10**places else places
