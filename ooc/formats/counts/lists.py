"""Finding the counts among the lists and records of a file."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from flint import fmpz

from ooc.errors import Refused
from ooc.formats.counts.brackets import Group, parse_groups
from ooc.formats.counts.formulas import read_formulas
from ooc.formats.counts.listing import INDEX_LIMIT, INDICES, SIZES, Listing, names_counts, read_index
from ooc.formats.counts.memory import Prices
from ooc.formats.counts.statements import Statements
from ooc.formats.lattices.saved_let import let_word
from ooc.formats.text_rows import column_name
from ooc.units import quote

PRICES = Prices(number=100, bracket=1000, key=250, once=6 << 20)
_FORMULA = re.compile(r"(?=.*(?:\^|\*\*))(?:[-+*^(){}\d ]|[a-z](?![a-z]))+")
_MAX_QUOTED = 1 << 16
_NEVER_COUNTS = {*INDICES, *SIZES, "shape", "dim", "dims", "ks", "sizes", "p", "run"}


def read_lists(pieces: Iterable[str], path: Path, said: Statements) -> Iterator[Listing]:
    """Yield the counts in our own JSON, or else each list of a file that may hold counts."""
    root = parse_groups(pieces, path)
    for document in root.groups:
        results = document.named("results")
        if results and _is_own(document, results, path):
            said.add(document.fields | _cell(document) | _let(document))
            yield from _own(document, results, path)
            return
    found = [(name, one) for name, one in _listings(root, "", {}) if name not in _NEVER_COUNTS]
    # Where no name tells, a list of whole numbers is never passed over: it may be counts with a mistake.
    chosen = (
        [one for name, one in found if names_counts(name)]
        or [one for name, one in found if not (name and one.fault and "whole number" in one.fault)]
        or [one for _, one in found]
    )
    for listing in chosen or _quoted_formulas(root, path):
        listing.check()
        if 0 < len(listing.indices) < len(listing):
            raise Refused(f"{listing.place()}: only some of these counts have their k")
        if listing.formula:
            yield listing
        else:
            yield from listing.runs()


def _quoted_formulas(group: Group, path: Path) -> Iterator[Listing]:
    """Yield the counts of the formulas that stand in quotes, for a file that has no list."""
    for text in group.fields.values():
        if len(text) < _MAX_QUOTED and _FORMULA.fullmatch(text):
            for listing in read_formulas([text], path):
                listing.sizes = _sizes(group)
                yield listing
    for inner in group.groups:
        yield from _quoted_formulas(inner, path)


def _is_own(document: Group, results: Group, path: Path) -> bool:
    """Tell whether ooc wrote a JSON document. One of a later format is refused."""
    if document.fields.get("format", "1") not in ("1", "1.0"):
        form = quote(document.fields["format"])
        raise Refused(f"{path} has format {form}; this version of ooc reads format 1")
    return "width" in document.fields and all("height" in result.fields for result in results.groups)


def _cell(document: Group) -> dict[str, str]:
    """Give the cell of a JSON document in the spelling of text files."""
    cell = document.named("cell")
    if cell is None:
        return {}
    listed = cell.named("edges")
    edges = listed.groups if listed else []
    numbers = (":".join(str(fmpz(n)) for end in edge.groups for n in end.numbers.values) for edge in edges)
    return {"cell": "/".join([cell.fields.get("sites", "?").removesuffix(".0"), *numbers])}


def _let(document: Group) -> dict[str, str]:
    """Give the `let` of a JSON document in the spelling of text files."""
    let = document.named("let")
    return {"let": let_word(let.fields)} if let else {}


def _own(document: Group, results: Group, path: Path) -> Iterator[Listing]:
    width = read_index(document.fields["width"], f"{path}, width")
    for result in results.groups:
        counts = result.named("coefficients")
        if not counts or not counts.numbers:
            raise Refused(f'{path} is not a polynomial: a result has no "coefficients"')
        counts.numbers.shape = width, read_index(result.fields["height"], f"{path}, height")
        yield counts.numbers.consecutive()


def _listings(group: Group, name: str, sizes: dict[str, int]) -> Iterator[tuple[str, Listing]]:
    """Yield every list of numbers in a group, each with the nearest name around it."""
    if group.key and not group.key.isdecimal():
        name = column_name(group.key)
    if group.closer or len(group.groups) == 1:  # a script may set n anew for each list
        sizes = sizes | _sizes(group)
    listings = _gathered(group) if group.groups else [group.numbers]
    if listings:
        for listing in filter(None, listings):
            listing.sizes = sizes | listing.sizes
            yield name, listing
    else:
        for inner in group.groups:
            yield from _listings(inner, name, sizes)


def _sizes(group: Group) -> dict[str, int]:
    fields = group.fields.items()
    return {name: int(text) for name, text in fields if name in SIZES and text.isdecimal() and len(text) < 10}


def _gathered(group: Group) -> list[Listing]:
    """Collect counts that have brackets of their own: a column [[0], …], pairs [[k, A(k)], …], or records."""
    items = group.groups
    if not group.closer or len(items) < 2 or any(item.groups or item.key for item in items):
        return []
    if {len(item.numbers) for item in items} in ({1}, {2}):
        return [_column_or_pairs(items, group.numbers.path)]
    return _records(items, group.numbers.path)


def _column_or_pairs(items: list[Group], path: Path) -> Listing:
    listing = Listing(path)
    for item in items:
        k = item.numbers.values[0] if len(item.numbers) == 2 else None
        if k is not None and not 0 <= k < INDEX_LIMIT:
            raise Refused(f"{item.numbers.place()}: {quote(k)} is out of range for k")
        listing.take_over(item.numbers, k)
    return listing


def _records(items: list[Group], path: Path) -> list[Listing]:
    """Sort records by the sizes that they name. There is no answer unless each has a k and one count."""
    lattices: dict[tuple[tuple[str, int], ...], Listing] = {}
    for item in items:
        index = next((item.fields[name] for name in INDICES if name in item.fields), None)
        counts = [text for name, text in item.fields.items() if names_counts(name)]
        if index is None or len(counts) != 1:
            return []
        sizes = _sizes(item)
        listing = lattices.setdefault(tuple(sizes.items()), Listing(path))
        listing.sizes = sizes
        listing.add(counts[0], item.line, read_index(index, f"{path}, line {item.line}"))
    return list(lattices.values())
