"""Reads lattices from JSON: tilings by regular polygons, or the keys of the TOML file.

A tiling is two translations, T1 and T2, and the vertices of one cell, its Seed. Each is four whole numbers,
the coefficients of 1, ω, ω² and ω³ with ω = exp(iπ/6). Edges join the vertices that lie 1 apart.
"""

import json
from cmath import exp, pi
from functools import partial
from pathlib import Path
from typing import Any

from ooc.errors import Refused
from ooc.formats.lattices.arithmetic import MAX_MAGNITUDE
from ooc.formats.lattices.entries import Entry, entry_of
from ooc.formats.lattices.fields import checked_basis, inside_cell, net_from_fields
from ooc.lattice.cell import Cell
from ooc.lattice.cells.checks import check_size
from ooc.lattice.nets.joining import with_cutoff
from ooc.lattice.nets.net import Net, Point
from ooc.units import quote

_POWERS = [exp(1j * pi * power / 6) for power in range(4)]


def read_json(text: str, path: Path) -> list[Entry]:
    """Return an entry for each lattice of a file that holds one, a list of them, or several by name."""
    try:
        content = json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise Refused(f"{path}, line {error.lineno}: this is not JSON ({error.msg})") from None
    except Refused as error:
        raise Refused(f"{path}: {error}") from None
    except (RecursionError, ValueError):
        raise Refused(f"{path} cannot be read: it nests too deeply, or a number is too long") from None
    found = _lattices(content, path.stem, depth=3)
    if not found:
        raise Refused(f"{path} is JSON, but holds no tiling with T1, T2 and Seed, and no sites or edges")
    return [
        entry_of(name, f"{path}, {quote(name)}" if len(found) > 1 else str(path), partial(_net, fields))
        for name, fields in found
    ]


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if found.setdefault(key, value) is not value:
            raise Refused(f"the key {quote(key)} is given twice")
    return found


def _lattices(content: object, name: str, depth: int) -> list[tuple[str, dict[str, Any]]]:
    """Return the objects that describe a lattice, each with its own name or the key that it stands under."""
    if isinstance(content, dict):
        fields = {key.strip().lower(): value for key, value in content.items()}
        if fields.keys() & {"t1", "t2", "seed", "sites", "edges"}:
            own = fields.get("name")
            return [(own if isinstance(own, str) else name, fields)]
        inner = list(content.items())
    else:
        inner = [(name, entry) for entry in content] if isinstance(content, list) else []
    return [found for key, entry in inner for found in _lattices(entry, key, depth - 1)] if depth else []


def _net(fields: dict[str, Any]) -> Net:
    if fields.keys() & {"sites", "edges"} and "seed" not in fields:
        return net_from_fields(fields)
    seed = fields.get("seed")
    if not (isinstance(seed, list) and seed and {"t1", "t2"} <= fields.keys()):
        raise Refused("a tiling needs T1, T2 and a list of points, its Seed")
    check_size(len(seed))
    basis = checked_basis([list(_point(fields["t1"])), list(_point(fields["t2"]))])
    (x, y), (u, v) = basis
    area = x * v - y * u
    positions = tuple(
        inside_cell([(a * v - b * u) / area, (b * x - a * y) / area]) for a, b in map(_point, seed)
    )
    return with_cutoff(Net(Cell(len(seed), ()), basis, positions), 1)


def _point(value: object) -> Point:
    if not (isinstance(value, list) and len(value) == 4 and all(map(_is_coefficient, value))):
        raise Refused(f"a point of a tiling must be four whole numbers, not {quote(value)}")
    point = sum(coefficient * power for coefficient, power in zip(value, _POWERS, strict=True))
    return round(point.real, 12), round(point.imag, 12)


def _is_coefficient(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) <= MAX_MAGNITUDE and value % 1 == 0
