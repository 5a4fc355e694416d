"""The lattices that have a name.

Those of `ALIASES` are files in this folder. Their names are reserved: a saved result that gives such a name
needs no cell, and no other cell may take the name. The rest are built when they are asked for. A user's own
lattice may have one of their names, so their results always carry the cell.

Checkpoints are tied to a cell, so the cell of a name must never change.
"""

import re
import unicodedata
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

from ooc.lattice.cell import SQUARE, Cell, End
from ooc.lattice.nets.net import Net


class Built(NamedTuple):
    """A lattice that is the dual of another, or else is defined in tilings.py."""

    sites: int  # of its smallest cell, which spares building it to compare it with most others
    aliases: tuple[str, ...]
    dual_of: str | None = None


ALIASES = {
    "square": ("4^4",),
    "triangular": ("3^6",),
    "honeycomb": ("hexagonal", "6^3"),
    "kagome": ("trihexagonal", "3.6.3.6"),
    "3.12.12": ("3.12^2", "truncated-hexagonal", "three-twelve", "star"),
    "4.6.12": ("truncated-trihexagonal", "cross"),
    "4.8.8": ("4.8^2", "truncated-square", "four-eight", "bathroom-tile"),
    "3.4.6.4": ("rhombitrihexagonal", "ruby"),
    "3.3.3.3.6": ("3^4.6", "snub-hexagonal", "maple-leaf"),
    "3.3.4.3.4": ("3^2.4.3.4", "snub-square", "shastry-sutherland"),
    "3.3.3.4.4": ("3^3.4^2", "elongated-triangular", "frieze"),
    "king": ("square-matching", "moore"),
    "square-diagonal": ("diagonal",),
}
# The symbols of the Reticular Chemistry Structure Resource. The 2-uniform lattices have theirs as names.
RCSR_SYMBOLS = {
    "square": "sql",
    "triangular": "hxl",
    "honeycomb": "hcb",
    "kagome": "kgm",
    "3.12.12": "hca",
    "4.6.12": "fxt",
    "4.8.8": "fes",
    "3.4.6.4": "htb",
    "3.3.3.3.6": "fsz",
    "3.3.4.3.4": "tts",
    "3.3.3.4.4": "cem",
    "dice": "kgd",
    "cairo": "mcm",
    "prismatic-pentagonal": "cem-d",
    "floret-pentagonal": "fsz-d",
    "deltoidal-trihexagonal": "mta",
    "martini": "hnb",
}
# These are not reserved, and results never have them.
FURTHER_NAMES = {
    "honeycomb": ("graphene", "brick-wall"),
    "4.8.8": ("square-octagon", "CaVO"),
    "4.6.12": ("SHD",),
    "3.4.6.4": ("bounce",),
    "3.3.3.4.4": ("trellis",),
    "dice": ("T3",),
}
# Lattices that the catalogue lacks, and the step that makes each.
MADE_BY_A_STEP = {
    "checkerboard": "square:covering",
    "planar-pyrochlore": "square:covering",
    "square-kagome": "4.8.8:medial",
    "squagome": "4.8.8:medial",
    "shuriken": "4.8.8:medial",
}
BUILT = {
    "dice": Built(3, ("rhombille", "D(3.6.3.6)"), "kagome"),
    "cairo": Built(6, ("cairo-pentagonal", "D(3^2.4.3.4)"), "3.3.4.3.4"),
    "prismatic-pentagonal": Built(3, ("D(3^3.4^2)",), "3.3.3.4.4"),
    "floret-pentagonal": Built(9, ("floret", "D(3^4.6)"), "3.3.3.3.6"),
    "deltoidal-trihexagonal": Built(6, ("deltoidal", "tetrille", "D(3.4.6.4)"), "3.4.6.4"),
    "union-jack": Built(2, ("tetrakis-square", "D(4.8^2)"), "4.8.8"),
    "kisrhombille": Built(6, ("bisected-hexagonal", "D(4.6.12)"), "4.6.12"),
    "triakis-triangular": Built(3, ("asanoha", "D(3.12^2)"), "3.12.12"),
    "lieb": Built(3, ("decorated-square",)),
    "martini": Built(4, ()),
    "bow-tie": Built(2, ("bow-tie-A",)),
    "heavy-hex": Built(5, ("heavy-hexagonal", "decorated-honeycomb")),
    "bew": Built(3, ("3.6.3.6;3^2.6^2",)),
    "cph": Built(8, ("3.4.3.12;3.12^2",)),
    "kra": Built(12, ("3^6;3^4.6-p6",)),
    "krb": Built(8, ("3^6;3^4.6-p6m",)),
    "krc": Built(4, ("3^6;3^3.4^2-ttts",)),
    "krd": Built(3, ("3^6;3^3.4^2-tts",)),
    "kre": Built(7, ("3^6;3^2.4.3.4",)),
    "krf": Built(14, ("3^6;3^2.4.12",)),
    "krg": Built(7, ("3^6;3^2.6^2",)),
    "krh": Built(4, ("3^4.6;3^2.6^2",)),
    "krj": Built(8, ("3^3.4^2;3^2.4.3.4-pgg",)),
    "krk": Built(12, ("3.4.6.4;3^3.4^2",)),
    "krl": Built(3, ("4^4;3^3.4^2-tss",)),
    "krm": Built(4, ("4^4;3^3.4^2-tsss",)),
    "krn": Built(12, ("3.4.6.4;3^2.4.3.4",)),
    "krq": Built(18, ("3.4.6.4;3.4^2.6",)),
    "krr": Built(5, ("3.4^2.6;3.6.3.6-eclipsed",)),
    "krs": Built(5, ("3.4^2.6;3.6.3.6-staggered",)),
    "krt": Built(18, ("3.4.6.4;4.6.12",)),
    "usm": Built(12, ("3^3.4^2;3^2.4.3.4-p4g",)),
}
NAMES = (*ALIASES, *BUILT)
THRESHOLDS = Path(__file__).with_name("thresholds.csv")
BUILT_THRESHOLDS = Path(__file__).with_name("built_thresholds.csv")

_LIKENESS = 0.8  # that a word must have with a name to be taken for a slip
_MOST_HINTS = 4


def file_of(name: str) -> Path:
    """Return the lattice file of a reserved name."""
    return Path(__file__).with_name(f"{name}.toml")


def aliases_of(name: str) -> tuple[str, ...]:
    """Return the other names of a lattice."""
    aliases = ALIASES[name] if name in ALIASES else BUILT[name].aliases
    aliases += FURTHER_NAMES.get(name, ())
    return (*aliases, RCSR_SYMBOLS[name]) if name in RCSR_SYMBOLS else aliases


def find(text: str) -> str | None:
    """Return the name that `text` means if it is reserved, in any spelling: `Kagomé`, `(4, 8²)`."""
    return _reserved_spellings().get(_plain(text))


def look_up(text: str) -> str | None:
    """Return the name that `text` means, among all names and aliases: `Lieb lattice`, `4-8-8`."""
    with_dots = re.sub(r"(?<=\d)-(?=\d)", ".", text[:200])
    return _spellings().get(_plain(with_dots).removesuffix("lattice").removesuffix("tiling"))


def hints(text: str) -> list[str]:
    """Return the names and aliases that `text` may be a slip for or a part of, or steps that make it.

    A slip is looked for only in a word. A near symbol, such as 3.4.6.12 or kgx, is another net.
    """
    from difflib import get_close_matches

    typed = _plain(text).removesuffix("lattice")
    if recipe := next((made for name, made in MADE_BY_A_STEP.items() if _plain(name) == typed), None):
        return [recipe]
    words = {_plain(word): word for name in NAMES for word in (*aliases_of(name), name)}
    known, _, last = text[:200].replace("_", "-").replace(" ", "-").rpartition("-")
    if name := look_up(known):  # martini-A is another lattice than martini, and no slip for it
        if last in ("dual", "medial", "matching", "covering"):
            return [f"{name}:{last}"]
        words = {plain: word for plain, word in words.items() if look_up(word) != name}
    is_word = typed.isalpha() and len(typed) > 3
    with_the_word = {look_up(word): word for word in words.values() if typed in word.split("-")}
    if is_word and with_the_word:
        return list(with_the_word.values())[:_MOST_HINTS]
    if is_word and (close := get_close_matches(typed, words, 1, _LIKENESS)):
        return [words[close[0]]]
    if not (is_word or ";" in typed):
        return []
    stem = typed[:-2] if is_word and len(typed) > 7 else typed  # endings vary, as in "triangle"
    one_for_each = {look_up(word): word for plain, word in words.items() if plain.startswith(stem)}
    return list(one_for_each.values())[:_MOST_HINTS]


@cache
def net_of(name: str) -> Net:
    """Return the lattice that has exactly this name."""
    return replace(_stored(name) if name in ALIASES else _built(name), name=name, rule="as listed")


def name_of(cell: Cell, wanted: str = "") -> str:
    """Return the reserved name of exactly this cell. Any other gets a safe form of the name that it wants."""
    if cell == SQUARE:
        return "square"
    return next((name for name in ALIASES if net_of(name).cell == cell), None) or own_name(wanted)


def own_name(text: str) -> str:
    """Return a name that is not reserved, and is harmless wherever it is written."""
    name = re.sub(r"[^A-Za-z0-9._]+", "-", _without_accents(text[:200]))[:40].strip("-._")
    return name if name[:1].isalpha() and find(name) is None else f"custom-{name}"[:40].rstrip("-._")


def known_as(net: Net) -> str | None:
    """Return the name of the lattice that is the same graph as a connected net, in whatever cell."""
    from ooc.lattice.nets.key import canonical_key
    from ooc.lattice.nets.primitive import primitive, without_classes

    smallest = primitive(without_classes(net))
    if (key := canonical_key(smallest)) is None:
        return None
    for name in NAMES:
        sites = BUILT[name].sites if name in BUILT else net_of(name).cell.sites
        if sites == smallest.cell.sites and canonical_key(net_of(name)) == key:
            return name
    return None


def _stored(name: str) -> Net:
    import tomllib

    fields = tomllib.loads(file_of(name).read_text(encoding="utf-8"))
    edges = tuple((End(*one), End(*other)) for one, other in fields["edges"])
    across, down = ((x, y) for x, y in fields["basis"])
    positions = tuple((x, y) for x, y in fields["sites"])
    return Net(Cell(len(positions), edges), (across, down), positions)


def _built(name: str) -> Net:
    from ooc.lattice.cells.tilings import BOW_TIE, TILINGS
    from ooc.lattice.nets.operations import dual, in_reading_order

    if other := BUILT[name].dual_of:
        return dual(net_of(other))
    return in_reading_order(BOW_TIE if name == "bow-tie" else TILINGS[name].net())


@cache
def _reserved_spellings() -> dict[str, str]:
    return {_plain(word): name for name, aliases in ALIASES.items() for word in (name, *aliases)}


@cache
def _spellings() -> dict[str, str]:
    return {_plain(word): name for name in NAMES for word in (name, *aliases_of(name))}


def _plain(text: str) -> str:
    """Return what all spellings of a name share. Powers are written out, and kinds of sites are sorted."""
    text = _without_accents(re.sub("([²³⁴⁶])", r"^\1", text[:200])).casefold()
    text = re.sub(r"[\s()_-]", "", text).replace(",", ".")
    text = re.sub(r"(\d+)\^(\d)", lambda power: ".".join([power[1]] * int(power[2])), text)
    if kinds := re.fullmatch(r"\[?([\d.]+);([\d.]+)\]?(\w*)", text):
        return ";".join(sorted(kinds.group(1, 2))) + kinds[3]
    return text


def _without_accents(text: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
