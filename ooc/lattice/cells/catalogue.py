"""The lattices that have a name. Each is a lattice file in this folder."""

import re
import unicodedata
from pathlib import Path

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
THRESHOLDS = Path(__file__).with_name("thresholds.csv")


def file_of(name: str) -> Path:
    return Path(__file__).with_name(f"{name}.toml")


def find(text: str) -> str | None:
    """The name of the lattice that `text` means, however it is spelled: `Kagomé`, `(4, 8²)`."""
    return _spellings().get(_plain(text))


def nearest(text: str) -> str | None:
    """The name or alias that `text` may be a slip for."""
    from difflib import get_close_matches

    known = {_plain(word): word for name, aliases in ALIASES.items() for word in (*aliases, name)}
    return next((known[match] for match in get_close_matches(_plain(text), known, 1)), None)


def own_name(text: str) -> str:
    """For a cell that is not in the catalogue: none of its names, and harmless wherever it is written."""
    name = re.sub(r"[^A-Za-z0-9._]+", "-", _without_accents(text[:200]))[:40].strip("-._")
    return name if name[:1].isalpha() and find(name) is None else f"custom-{name}"[:40].rstrip("-._")


def _spellings() -> dict[str, str]:
    return {_plain(word): name for name, aliases in ALIASES.items() for word in (name, *aliases)}


def _plain(text: str) -> str:
    text = _without_accents(re.sub("([²³⁴⁶])", r"^\1", text[:200])).casefold()
    text = re.sub(r"[\s()_-]", "", text).replace(",", ".")
    return re.sub(r"(\d+)\^(\d)", lambda power: ".".join([power[1]] * int(power[2])), text)


def _without_accents(text: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
