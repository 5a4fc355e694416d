"""Reads the nets of a lattice file in any of the formats of docs/lattice-files.md."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path

from ooc.errors import Refused
from ooc.formats.lattices.entries import Entry
from ooc.formats.lattices.fields import net_from_fields
from ooc.formats.text_files import StrPath, read_text
from ooc.formats.toml_text import line_of, parse_toml
from ooc.lattice.cells.checks import BadCell

__all__ = ["Entry", "read_nets"]

MAX_BYTES = 8 << 20

# These keep the parsers quick and small, and leave room for the largest cell in every format.
_MAX_LINES = 400_000
_MAX_WORDS = 1_100_000
_WORD = re.compile(r"[^\s,=\[\]{}]+|[\[{]")

# What gives each format away, the surest sign first. The ending of the name counts only if none is found.
_SIGNS = {
    "delaney": r"^[ \t]*+<\d++\.\d++:\d",
    "xml": r"\A\s*+<",
    "json": r"""\A\s*+(\[\s*+)?\{\s*+["'}]""",
    "toml": r"""^[ \t]*+["']?(sites|edges|basis)["']?[ \t]*+=""",
    "list": r"\A\s*+\[[ \t]*+[\[(].*+\s*+\Z",
    "unread crystal": r"^[ \t]*+(primvec|cryst1|lattice_vector|atomic_positions|%block[ \t]++lattice_\w++)\s",
    "cif": r"^[ \t]*+_cell[_.]length_a",
    "blocks": r"^[ \t]*+(crystal|periodic_graph|net|tiling)[ \t]*+(#.*+)?$",
    "archive": r"^[ \t]*+key[ \t]++\d++[ \t]++\d",
    "xyz": r"\A\s*+\d++[ \t]*+\n.*\blattice[ \t]*+=",
    "poscar": r"\A(.*+\n){6,8}[ \t]*+(direct|cartesian)\b",
    "keys": r"^[^\d\n#]*+[23]([ \t]++-?\d++){8,}+[ \t\"]*+$",
}
_ENDINGS = {
    "toml": ".toml",
    "delaney": ".ds .tgs",
    "xml": ".xml",
    "json": ".json",
    "cif": ".cif",
    "blocks": ".cgd .pgr",
    "archive": ".arc",
    "xyz": ".xyz .extxyz",
    "poscar": ".vasp .poscar",
    "keys": ".key",
}


def read_nets(path: StrPath, species: Sequence[str] = ()) -> list[Entry]:
    """Return the entries of a file: at least one, each under a name of its own.

    A file that cannot be read at all is refused. The nets are not checked for being connected. If only some
    `species` of a crystal will be kept, naming them here finds their sheets even inside a solid.
    """
    path = Path(path)
    text = read_text(path, MAX_BYTES)
    if text.count("\n") > _MAX_LINES or next(islice(_WORD.finditer(text), _MAX_WORDS, None), None):
        raise Refused(f"{path} is too long: the limits are {_MAX_LINES:,} lines and {_MAX_WORDS:,} words")
    entries = _read(_format_of(text, path), text, path, species)
    if not entries:
        raise Refused(f"{path} holds no lattice")
    return _named_apart(entries)


def _format_of(text: str, path: Path) -> str:
    ending = path.suffix.lower()
    for name, sign in _SIGNS.items():
        if ending != ".toml" and re.search(sign, text, re.MULTILINE | re.IGNORECASE):
            return name
    by_ending = (name for name, endings in _ENDINGS.items() if ending in endings.split())
    return next(by_ending, "poscar" if re.search("POSCAR|CONTCAR", path.name) else "edges")


def _read(file_format: str, text: str, path: Path, species: Sequence[str]) -> list[Entry]:
    if file_format == "toml":  # the named lattices are TOML, and should not wait for the other readers
        return [_read_toml(text, path)]
    if file_format == "list":  # of edges on one line, as Python prints it
        return [_read_toml(f"edges = {text.strip()}", path)]
    if file_format == "unread crystal":
        raise Refused(
            f"{path} holds a crystal in a format that is not read; "
            "convert it to CIF, POSCAR or extended XYZ, as `ase convert` does"
        )
    if file_format == "delaney":
        raise Refused(
            f"{path} holds Delaney symbols, which are not read; "
            "open it in Systre or 3dt, and export the net as .cgd or .pgr"
        )
    from ooc.formats.lattices import alps, cif, crystals, edge_lists, systre, tilings

    of_crystals = {"cif": cif.read_cif, "poscar": crystals.read_poscar, "xyz": crystals.read_xyz}
    if file_format in of_crystals:
        return of_crystals[file_format](text, path, species)
    of_graphs = {
        "xml": alps.read_alps,
        "json": tilings.read_json,
        "blocks": systre.read_blocks,
        "archive": systre.read_archive,
        "keys": systre.read_keys,
        "edges": edge_lists.read_edge_list,
    }
    return of_graphs[file_format](text, path)


def _read_toml(text: str, path: Path) -> Entry:
    fields = {"name": path.stem} | parse_toml(text, path)
    try:
        net = net_from_fields(fields)
    except Refused as error:
        line = line_of(text, error.key, error.index) if isinstance(error, BadCell) else None
        place = f"{path}, line {line}" if line else path
        raise Refused(f"{place}: {error}") from None
    return Entry(net.name, net, None)


def _named_apart(entries: list[Entry]) -> list[Entry]:
    """Number the entries that share a name, so that each can be chosen."""
    uses = Counter(entry.name for entry in entries)
    seen: Counter[str] = Counter()
    renamed = []
    for entry in entries:
        seen[entry.name] += 1
        name = f"{entry.name}-{seen[entry.name]}" if uses[entry.name] > 1 else entry.name
        renamed.append(Entry(name, entry.net and replace(entry.net, name=name), entry.problem))
    return renamed
