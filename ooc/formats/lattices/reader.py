"""Reads the nets of a lattice file in any of the formats of docs/lattice-files.md."""

from collections.abc import Sequence
from pathlib import Path

from ooc.errors import Refused
from ooc.formats.lattices.entries import Entry
from ooc.formats.lattices.fields import net_from_fields
from ooc.formats.text_files import StrPath, read_text
from ooc.formats.toml_text import line_of, parse_toml
from ooc.lattice.cells.checks import BadCell

__all__ = ["Entry", "read_nets"]

MAX_BYTES = 8 << 20


def read_nets(path: StrPath, species: Sequence[str] = ()) -> list[Entry]:
    """Return the entries of a file, at least one. Their nets are not checked for being connected."""
    path = Path(path)
    text = read_text(path, MAX_BYTES)
    try:
        net = net_from_fields({"name": path.stem} | parse_toml(text, path))
    except BadCell as error:
        line = line_of(text, error.key, error.index)
        raise Refused(f"{path}{f', line {line}' if line else ''}: {error}") from None
    return [Entry(net.name, net, None)]
