"""From listed counts to a polynomial, for every model but the square plane."""

from bisect import bisect_left
from collections.abc import Iterator
from contextlib import suppress
from functools import partial

from flint import fmpz_poly

from ooc.errors import Failed, Refused
from ooc.formats.counts.expansion import MAX_DEGREE
from ooc.formats.counts.fitting.square import MAX_ZEROS, WrongCounts, check_counts, refuse_rounded
from ooc.formats.counts.listing import HEIGHTS, WIDTHS, Listing
from ooc.formats.subject import in_words
from ooc.lattice.model import Model
from ooc.lattice.strip import MAX_WIDTH
from ooc.lattice.strips import site_count
from ooc.polynomials.polynomial import Polynomial

_MOST_RAISED = 1000  # by which the degree of R may fall short of the number of sites


def fit_model(listing: Listing, model: Model, width: int | None, height: int | None) -> Polynomial:
    """Make a polynomial of a listing. `width` and `height` choose among the shapes that it leaves open."""
    listing.check()
    start = listing.first_k
    if start > MAX_ZEROS:
        raise Refused(f"{listing.place(0)}: this is k = {start}, but k = {start - 1} is missing")
    counts = (0,) * start + tuple(listing.values)
    for name, size in listing.sizes.items():
        if name in WIDTHS:
            width = size
        elif name in HEIGHTS:
            height = size
    if listing.formula == "p" and width and not listing.shape:
        listing.shape = width, height or width
    if listing.shape:
        polynomial = _stated(listing, counts, model, *listing.shape)
        refuse_rounded(listing, polynomial)
        if start or listing.floats or listing.formula:
            return _only_passing(listing, [polynomial])
        return polynomial  # wrong counts load, so that `verify` can say what is wrong with them
    shapes = [
        (n, m) for n, m in _shapes(model, len(counts) - 1) if width in (None, n) and height in (None, m)
    ]
    if not shapes:
        which = "" if width is None and height is None else " of that width and height"
        raise Refused(
            f"{listing.place()}: no piece{which} has the counts k = 0 to {len(counts) - 1},"
            f" for {in_words(model)}"
        )
    candidates = [Polynomial(n, m, counts, model) for n, m in shapes]
    refuse_rounded(listing, candidates[0])
    return _only_passing(listing, candidates)


def _stated(listing: Listing, counts: tuple[int, ...], model: Model, width: int, height: int) -> Polynomial:
    if min(width, height) < 1:
        raise Refused(f"{listing.place()}: there is no lattice of {width} x {height}")
    sites = site_count(model, width, height)
    last = len(counts) - 1
    if listing.formula == "p" and last < sites <= min(last + _MOST_RAISED, MAX_DEGREE):
        raised = fmpz_poly(list(counts)) * fmpz_poly([1, 1]) ** (sites - last)  # p + (1 − p) = 1
        counts = tuple(int(raised[k]) for k in range(sites + 1))
    elif last != sites:
        cause = "too many counts" if last > sites else "the file is cut"
        raise Refused(
            f"{listing.place()}: {cause}; {width} x {height} needs k = 0 to {sites}, and they end at {last}"
        )
    return Polynomial(width, height, counts, model)


def _shapes(model: Model, sites: int) -> Iterator[tuple[int, int]]:
    """Yield each width and height at which a piece has so many sites."""
    heights = range(1, sites + 2)
    with suppress(Refused):  # too wide for the rules
        for width in range(1, min(MAX_WIDTH, sites + 1) + 1):
            count = partial(site_count, model, width)
            height = 1 + bisect_left(heights, sites, key=count)
            if count(height) == sites:
                yield width, height


def _only_passing(listing: Listing, candidates: list[Polynomial]) -> Polynomial:
    """Return the one candidate that passes the identities of its model, or refuse."""
    passing = []
    faults = []
    for polynomial in sorted(candidates, key=lambda one: abs(one.width - one.height)):
        try:
            check_counts(polynomial)
            passing.append(polynomial)
        except Failed as failure:
            faults.append(failure)
    if not passing:
        kind = in_words(candidates[0].model)
        raise WrongCounts(
            f"{listing.place(0)}: these are not the counts for {kind}; read as such, {faults[0]}"
        )
    if len(passing) > 1:
        shapes = " and ".join(f"{one.width} x {one.height}" for one in passing[:2])
        raise Refused(
            f"{listing.place(0)}: these counts fit both {shapes};"
            " give N, or save them with the columns width,height,k,count"
        )
    return passing[0]
