"""Loading saved polynomials. A file must be whole and unrounded; whether it is right is for `verify`."""

import re
from collections.abc import Iterator, Mapping
from itertools import chain, islice
from pathlib import Path
from typing import Literal

from ooc.errors import Refused
from ooc.formats.counts import formulas, lists, rows
from ooc.formats.counts.brackets import COMMENT
from ooc.formats.counts.fitting.any_lattice import fit_model
from ooc.formats.counts.fitting.square import fit_square
from ooc.formats.counts.listing import Listing
from ooc.formats.counts.memory import Memory, ReadingBudget
from ooc.formats.counts.statements import Statements
from ooc.formats.lattices.loading import LatticeLike
from ooc.formats.subject import NO_FLAGS, ModelFlags
from ooc.formats.text_files import StrPath, read_pieces
from ooc.polynomials.polynomial import Polynomial

MAX_BYTES = 2 << 30
_PRICES = {"rows": rows.PRICES, "lists": lists.PRICES, "formulas": formulas.PRICES}
_START_PIECES = 3  # from which the form is told

Form = Literal["rows", "lists", "formulas"]

_REMARKS = re.compile(rf'{COMMENT}|^"""(?s:.*?)"""', re.MULTILINE)
# The start of a record with a quoted key.
_RECORD = re.compile(r"""[\s\[]*\{\s*["'][^"'\n]*["']\s*:""")
# A bracket that is still open, with only numbers after it.
_OPEN_LIST = re.compile(r"""[(\[{][-\d\s,;.eE+"'\\:_uUlL]*+\Z""")
# A bracket and three numbers.
_LIST = re.compile(r"""[(\[{<]\s*+(?:["']?\d[\d.eE+]*+["']?[,;\s]++){2}["']?\d""")
# A power of a letter or a bracket, and then a formula that needs none.
_POWER = re.compile(rf"[a-zA-Z)\]}}] ?(?:\.?\^|\*\*|[{formulas.SUPERSCRIPTS}])")
_NO_POWER = re.compile(r"(?:\A|=)[-+*()\d\s$]*+[pxz][-+*()\d\s$;pxz]*+\Z")


def load_polynomials(
    path: StrPath,
    *,
    width: int | None = None,
    height: int | None = None,
    memory: Memory = None,
    lattice: LatticeLike | None = None,
    bond: bool | None = None,
    sides: str | None = None,
    event: str | None = None,
    let: Mapping[str, object] | None = None,
) -> list[Polynomial]:
    """Load every polynomial in a file. The content tells the form, whatever the file is called.

    Args:
        path: A file of counts from ooc, or a table, list or formula from another program.
        width: Load only the polynomials of this width.
        height: Load only the polynomials of this height.
        memory: The most memory that the whole process may use, as in the commands. By default it is all that
            is available.
        lattice: The lattice that the counts are for, if the file does not say.
        bond: Whether the counts are for bonds, if the file does not say.
        sides: "free", "cylinder" or "helix", if the file does not say.
        event: "span" or "wrap", if the file does not say.
        let: The probabilities of classes of sites or bonds, if the file does not say.

    Example:
        >>> saved = ooc.polynomial(2, all_heights=True, output="two.txt")
        >>> [one.coefficients for one in ooc.load_polynomials("two.txt")]
        [(0, 2, 1), (0, 0, 2, 4, 1)]
    """
    polynomials = read_polynomials(path, width, height, memory, ModelFlags(lattice, bond, sides, event, let))
    return select(path, polynomials, width, height)


def load_polynomial(
    path: StrPath,
    height: int | None = None,
    *,
    memory: Memory = None,
    lattice: LatticeLike | None = None,
    bond: bool | None = None,
    sides: str | None = None,
    event: str | None = None,
    let: Mapping[str, object] | None = None,
) -> Polynomial:
    """Load one polynomial from a file. The content tells the form, whatever the file is called.

    Args:
        path: A file of counts from ooc, or a table, list or formula from another program.
        height: The height to load from a file with several. By default it is the tallest.
        memory: The most memory that the whole process may use, as in the commands. By default it is all that
            is available.
        lattice: The lattice that the counts are for, if the file does not say.
        bond: Whether the counts are for bonds, if the file does not say.
        sides: "free", "cylinder" or "helix", if the file does not say.
        event: "span" or "wrap", if the file does not say.
        let: The probabilities of classes of sites or bonds, if the file does not say.

    Example:
        >>> saved = ooc.polynomial(2, all_heights=True, output="two.txt")
        >>> ooc.load_polynomial("two.txt").coefficients
        (0, 0, 2, 4, 1)
    """
    polynomials = read_polynomials(path, None, height, memory, ModelFlags(lattice, bond, sides, event, let))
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
    """Keep the polynomials of this width and height, or refuse and say what the file has."""
    for side, wanted in (("width", width), ("height", height)):
        held = sorted({getattr(polynomial, side) for polynomial in polynomials})
        if wanted is not None and wanted not in held:
            raise Refused(f"{path} lacks {side} {wanted}; its counts are of {side} {_listed(held)}")
        polynomials = [one for one in polynomials if wanted in (None, getattr(one, side))]
    return polynomials


def read_polynomials(
    path: StrPath, width: int | None, height: int | None, memory: Memory, flags: ModelFlags = NO_FLAGS
) -> list[Polynomial]:
    """Read all the polynomials in a file. `width` and `height` only settle what the counts leave open."""
    path = Path(path)
    budget = ReadingBudget(path, memory)
    pieces = read_pieces(path, MAX_BYTES)
    head = list(islice(pieces, _START_PIECES))
    start = "".join(head)
    form = _form_in(start, path)
    said = Statements(path, flags)
    text = said.watch(budget.metered(chain([start], pieces), _PRICES[form]))
    listings = _listings(form, text, path, said)
    first_two = list(islice(listings, 2))
    several = len(first_two) > 1
    polynomials = []
    guessed = False  # whether a shape was told from the counts alone
    for listing in chain(first_two, listings):
        if said.model.has_closed_forms:
            polynomials += fit_square(listing, 1 if several else height)  # a triangle starts with 1 x 1
            guessed = guessed or listing.shape is None
        else:
            if said.shapes:
                listing.shape = said.shapes.popleft()
            polynomials.append(fit_model(listing, said.model, width, None if several else height))
    if not polynomials:
        raise Refused(f"{path} holds no polynomial; `ooc polynomial N --output FILE` writes one")
    if guessed and not _check_title(start, polynomials, path):
        # z^4 is a whole polynomial, and also the start of z^4 + 4 z^3 + 2 z^2.
        is_long = len(head) == _START_PIECES
        ended = form == "lists" or is_long or start.rstrip(" ").endswith(("\n", ";", "$"))
        if polynomials[-1].width == 1 and width != 1 and not ended:
            raise Refused(
                f"{path} ends without a newline, so it may be the mere start of a polynomial;"
                " if its width is really 1, give N"
            )
    return polynomials


def _listings(form: Form, text: Iterator[str], path: Path, said: Statements) -> Iterator[Listing]:
    if form == "formulas":
        return formulas.read_formulas(text, path)
    if form == "lists":
        return lists.read_lists(text, path, said)
    return rows.read_rows(text, path, said)


def _form_in(start: str, path: Path) -> Form:
    """Tell from the start of a file how its counts are written."""
    code = _REMARKS.sub(_blanked, start)  # the text without its comments
    if _RECORD.match(code):
        return "lists"
    if _begins_with_rows(start, code, path):
        return "rows"
    if _LIST.search(code):
        return "lists"
    if _POWER.search(start if "\\\\" in start else code) or _NO_POWER.search(code):
        return "formulas"
    return "lists" if re.search(r"[(\[{<]", code) else "rows"


def _begins_with_rows(start: str, code: str, path: Path) -> bool:
    """Tell whether the first line of numbers is neither inside a list nor inside a formula."""
    lines = code.split("\n")
    for row in rows.rows_of([start], path):
        if not row.comment and rows.is_data(row) and lines[row.line - 1].strip():
            before = "\n".join(lines[: row.line - 1])
            in_list = _OPEN_LIST.search(before) or not all(map(_balanced, row.cells))
            in_formula = (_POWER.search(row.text) and row.spaced) or before.endswith("\\")
            return not (in_list or in_formula)
    return False


def _blanked(remark: re.Match[str]) -> str:
    """Keep only the newlines of a comment. One that never ends is more likely part of a title, and stays."""
    text = remark[0]
    endless = text.startswith(("/*", "(*")) and not text.endswith(("*/", "*)"))
    return text if endless else "\n" * text.count("\n")


def _balanced(cell: str) -> bool:
    return sum(map(cell.count, "([{<")) == sum(map(cell.count, ")]}>"))


def _check_title(start: str, polynomials: list[Polynomial], path: Path) -> bool:
    """Tell whether a comment gives the shapes, and refuse if they are not the ones that were found."""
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
