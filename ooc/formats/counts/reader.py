"""Loading saved polynomials. A file must be whole and unrounded; whether it is right is for `verify`."""

import re
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path

from ooc.errors import Refused
from ooc.formats.counts import lists, rows
from ooc.formats.counts.brackets import COMMENT
from ooc.formats.counts.fitting.any_lattice import fit_model
from ooc.formats.counts.fitting.square import fit
from ooc.formats.counts.forms import form_in
from ooc.formats.counts.formula import parser as formulas
from ooc.formats.counts.memory import Memory, ReadingBudget
from ooc.formats.counts.statements import Statements
from ooc.formats.subject import NO_FLAGS, ModelFlags
from ooc.formats.text_files import StrPath, read_pieces
from ooc.lattice.model import SQUARE_PLANE
from ooc.polynomials.polynomial import Polynomial

MAX_BYTES = 2 << 30
_PRICES = {"rows": rows.PRICES, "lists": lists.PRICES, "formulas": formulas.PRICES}


def load_polynomials(
    path: StrPath,
    *,
    width: int | None = None,
    height: int | None = None,
    memory: Memory = None,
    lattice: StrPath | None = None,
    bond: bool | None = None,
    sides: str | None = None,
    event: str | None = None,
) -> list[Polynomial]:
    """Every polynomial in a file, or those of a `width` and a `height`. The content tells the form.

    `memory` caps the whole process, as in the commands. By default the cap is all that is available.
    `lattice`, `bond`, `sides` and `event` say what the counts are for, if the file does not.
    """
    polynomials = read_polynomials(path, width, height, memory, ModelFlags(lattice, bond, sides, event))
    return select(path, polynomials, width, height)


def load_polynomial(
    path: StrPath,
    height: int | None = None,
    *,
    memory: Memory = None,
    lattice: StrPath | None = None,
    bond: bool | None = None,
    sides: str | None = None,
    event: str | None = None,
) -> Polynomial:
    """The polynomial in a saved file. Of several heights, the one named, or else the tallest."""
    polynomials = read_polynomials(path, None, height, memory, ModelFlags(lattice, bond, sides, event))
    heights = sorted({polynomial.height for polynomial in polynomials})
    wanted = heights[-1] if height is None else height
    found = [polynomial for polynomial in polynomials if polynomial.height == wanted]
    if not found:
        raise Refused(f"{path} has no polynomial of height {height!r}, only of {_listed(heights)}")
    if len(found) > 1:
        raise Refused(f"{path} has several widths at height {wanted}; keep one width in a file")
    return found[0]


def select(
    path: StrPath, polynomials: list[Polynomial], width: int | None, height: int | None
) -> list[Polynomial]:
    """Those of this width and height, or a refusal that says what the file has."""
    for side, wanted in (("width", width), ("height", height)):
        held = sorted({getattr(polynomial, side) for polynomial in polynomials})
        if wanted is not None and wanted not in held:
            raise Refused(f"{path} lacks {side} {wanted}; its counts are of {side} {_listed(held)}")
        polynomials = [one for one in polynomials if wanted in (None, getattr(one, side))]
    return polynomials


def read_polynomials(
    path: StrPath, width: int | None, height: int | None, memory: Memory, flags: ModelFlags = NO_FLAGS
) -> list[Polynomial]:
    """All in the file. `width` and `height` only settle what the counts leave open."""
    path = Path(path)
    budget, pieces = ReadingBudget(path, memory), read_pieces(path, MAX_BYTES)
    head = list(islice(pieces, 3))
    start, whole = "".join(head), len(head) < 3
    form = form_in(start, path)
    said = Statements(path, flags)
    text = said.watch(budget.metered(chain([start], pieces), _PRICES[form]))
    polynomials, guessed = [], False
    if form == "formulas":
        listings = formulas.read_formulas(text, path)
    else:
        listings = (rows.read_rows if form == "rows" else lists.read_lists)(text, path, said)
    first = list(islice(listings, 2))
    for listing in chain(first, listings):
        if said.model != SQUARE_PLANE:
            if said.shapes:
                listing.shape = said.shapes.popleft()
            hints = (width, height) if len(first) == 1 else (width, None)
            polynomials.append(fit_model(listing, said.model, *hints))
            continue
        polynomials += fit(listing, 1 if len(first) > 1 else height)  # a triangle starts with 1 x 1
        guessed |= listing.shape is None
    if not polynomials:
        raise Refused(f"{path} holds no polynomial; `ooc polynomial N --output FILE` writes one")
    if guessed and not _check_title(start, polynomials, path):
        # z^4 is a whole polynomial, and also the start of z^4 + 4 z^3 + 2 z^2.
        ended = form == "lists" or not whole or start.rstrip(" ").endswith(("\n", ";", "$"))
        if polynomials[-1].width == 1 and width != 1 and not ended:
            raise Refused(
                f"{path} ends without a newline, so it may be the mere start of a polynomial;"
                " if its width is really 1, give N"
            )
    return polynomials


def _check_title(start: str, polynomials: list[Polynomial], path: Path) -> bool:
    """Whether a comment gives the shapes, which must then be the ones found."""
    titles = list(_titles(start))
    if len(titles) != 1:
        return False
    width, heights = rows.shapes_in(titles[0])
    found = sorted((polynomial.width, polynomial.height) for polynomial in polynomials)
    if len(found) != len(heights) or found != [(width, height) for height in heights]:
        widths, tall = (_listed(sorted(set(side))) for side in zip(*found, strict=True))
        raise Refused(f"{path} says {titles[0][0]}, but its counts are of width {widths} and height {tall}")
    return True


def _titles(start: str) -> Iterator[re.Match[str]]:
    return filter(None, (rows.TITLE.search(comment) for comment in re.findall(COMMENT, start)))


def _listed(sizes: list[int]) -> str:
    return ", ".join(map(str, sizes)) if len(sizes) < 9 else f"{sizes[0]} to {sizes[-1]}"
