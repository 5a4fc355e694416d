"""Reads a lattice from its name or its file. docs/lattices.md describes the format."""

import os
import re
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

from ooc.errors import Refused
from ooc.formats.text_files import StrPath, read_text
from ooc.lattice.cell import SQUARE, Cell
from ooc.lattice.cells import catalogue
from ooc.lattice.cells.checks import BadCell, checked_cell
from ooc.lattice.model import Model
from ooc.units import quote

MAX_BYTES = 1 << 20

_KEYS = ("name", "basis", "sites", "edges")
_MAX_COORDINATE = 1e6

Point = tuple[float, float]


@dataclass(frozen=True)
class Lattice:
    """All that a file says. The basis and the positions are only for drawing."""

    name: str
    cell: Cell
    basis: tuple[Point, ...] | None
    positions: tuple[Point, ...] | None


def load_model(
    lattice: StrPath = "square", bond: bool = False, sides: str = "free", event: str = "span"
) -> Model:
    """The problem that --lattice, --bond, --sides and --event describe."""
    if bond not in (False, True):
        raise Refused(f"bond must be True or False, not {quote(bond)}")
    if lattice == "square":  # most jobs, which should not wait for a parser
        return Model(SQUARE, bool(bond), sides, event)
    found = load_lattice(lattice)
    return Model(found.cell, bool(bond), sides, event, found.name)


def load_lattice(lattice: StrPath) -> Lattice:
    """Text is a name or alias if it can be. Anything else is a path."""
    if not isinstance(lattice, str | os.PathLike) or "\0" in str(lattice):
        raise Refused(f"the lattice must be a name or a file, not {quote(lattice)}")
    if isinstance(lattice, str):
        if name := catalogue.find(lattice):
            return _named(name)
        if not (os.sep in lattice or lattice.lower().endswith(".toml") or os.path.lexists(lattice)):
            guess = f"{lattice}.toml" if os.path.lexists(f"{lattice}.toml") else catalogue.nearest(lattice)
            hint = f"did you mean {guess}? " if guess else ""
            raise Refused(
                f"there is no lattice or file {quote(lattice)}; {hint}`ooc lattices` lists the names"
            )
    found = _read(Path(lattice))
    return replace(found, name=name_of(found.cell, found.name))


def name_of(cell: Cell, wanted: str = "") -> str:
    """The catalogue's name for exactly this cell. Any other gets a safe form of the name that it wants."""
    if cell == SQUARE:
        return "square"
    known = (name for name in catalogue.ALIASES if _named(name).cell == cell)
    return next(known, None) or catalogue.own_name(wanted)


def embedded_model(fields: dict[str, Any], place: str, name: str = "") -> Model:
    """What `Model.to_json` wrote into a user's file, checked like a lattice file. Numbers may be text."""
    try:
        cell = SQUARE
        if "cell" in fields:
            if not isinstance(given := fields["cell"], dict):
                raise Refused("the cell must have sites and edges")
            cell = checked_cell(_numbers(given.get("sites")), _numbers(given.get("edges")))
        if not isinstance(bond := fields.get("bond", False), bool):
            raise Refused(f"bond must be true or false, not {quote(bond)}")
        return Model(
            cell, bond, fields.get("sides", "free"), fields.get("event", "span"), name_of(cell, name)
        )
    except Refused as error:
        raise Refused(f"{place}: {error}") from None


def _numbers(value: object, depth: int = 3) -> object:
    if isinstance(value, list) and depth:
        return [_numbers(entry, depth - 1) for entry in value]
    return int(value) if isinstance(value, str) and re.fullmatch(r"-?[0-9]{1,9}", value) else value


@cache
def _named(name: str) -> Lattice:
    return _read(catalogue.file_of(name))


def _read(path: Path) -> Lattice:
    from ooc.formats.toml_text import line_of, parse_toml

    text = read_text(path, MAX_BYTES)
    try:
        return _lattice(parse_toml(text, path), path.stem)
    except BadCell as error:
        line = line_of(text, error.key, error.index)
        raise Refused(f"{path}{f', line {line}' if line else ''}: {error}") from None


def _lattice(fields: dict[str, Any], name: str) -> Lattice:
    for key in fields:
        if key not in _KEYS:
            raise BadCell(f"unknown key {quote(key)}; a lattice file has {', '.join(_KEYS)}", key)
    for key in "sites", "edges":
        if key not in fields:
            raise BadCell(f"`{key} = ...` is missing; a lattice file needs sites and edges", key)
    if not isinstance(name := fields.get("name", name), str):
        raise BadCell("the name must be text in quotes", "name")
    sites = fields["sites"]
    cell = checked_cell(len(sites) if isinstance(sites, list) and sites else sites, fields["edges"])
    positions = _points(sites, "sites") if isinstance(sites, list) else None
    return Lattice(name, cell, _basis(fields["basis"]) if "basis" in fields else None, positions)


def _basis(value: object) -> tuple[Point, ...]:
    if not (isinstance(value, list) and len(value) == 2):
        raise BadCell("the basis must be two vectors, across and down, such as [[1, 0], [0, 1]]", "basis")
    (x, y), (u, v) = basis = _points(value, "basis")
    if abs(x * v - y * u) <= 1e-6 * (x * x + y * y + u * u + v * v):
        raise BadCell("the two vectors of the basis span no area", "basis")
    return basis


def _points(values: list[Any], key: str) -> tuple[Point, ...]:
    for index, point in enumerate(values):
        is_pair = isinstance(point, list) and len(point) == 2
        if not (is_pair and all(type(x) in (int, float) and abs(x) <= _MAX_COORDINATE for x in point)):
            what = f"the position of site {index}" if key == "sites" else "a vector of the basis"
            raise BadCell(f"{what} must be two numbers of at most a million, not {quote(point)}", key, index)
    return tuple((float(x), float(y)) for x, y in values)
