"""Makes a net from the keys of a TOML file, which are also the keywords of `ooc.Lattice`.

docs/lattice-files.md lists the forms that each key may take. An error is a `BadCell`, which says which key
and which entry is at fault, so that the reader of a file can add the line.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from math import floor
from numbers import Integral, Real
from typing import Any, NamedTuple, cast

from ooc.errors import Refused
from ooc.formats.lattices.arithmetic import MAX_MAGNITUDE, evaluate
from ooc.formats.lattices.edges import ListedEdge, cell_of_edges
from ooc.lattice.cell import Cell, End
from ooc.lattice.cells.checks import BadCell, check_size
from ooc.lattice.nets.joining import with_nearest
from ooc.lattice.nets.misfits import from_cartesian, has_uneven_edges, looks_cartesian
from ooc.lattice.nets.net import Net, Point
from ooc.units import quote

KEYS = ("name", "basis", "sites", "edges", "site_classes", "edge_classes", "elevations", "cartesian")

_MAX_CLASS_LENGTH = 40
_EDGE_FORMS = (
    "must be two ends, each three whole numbers: [site, cells across, cells down]; "
    "or [from, to, [cells across, cells down]]"
)
_SEEM_CARTESIAN = (
    "the positions are read as fractions of the basis, but they look Cartesian: "
    "add `cartesian = true` if they are, or `cartesian = false` if they are not"
)
_SEEM_UNEVEN = (
    "some nearest neighbours are over twice as far apart as others: do the positions belong to this basis? "
    "Those of a hexagonal cell differ at 60° and at 120°"
)


@dataclass(frozen=True)
class _Sites:
    """What the key `sites` says."""

    count: int
    names: tuple[str, ...] | None = None
    positions: tuple[Point, ...] | None = None


class _TypedEdge(NamedTuple):
    """An edge whose sites still have the numbers or names that were typed."""

    sites: tuple[int | str, int | str]
    cells: tuple[Sequence[int], Sequence[int]]
    text: str
    edge_class: str | None = None


def net_from_fields(fields: Mapping[str, Any]) -> Net:
    """Return the net that these keys describe. Without edges, its nearest neighbours are joined.

    A value may be made of lists, tuples or arrays. None is the same as no value. The net may be disconnected.
    """
    for key in fields:
        if key not in KEYS:
            raise BadCell(f"unknown key {quote(key)}; a lattice file has {', '.join(KEYS)}", key)
    given = {key: _plain(value) for key, value in fields.items() if value is not None}
    if not isinstance(name := given.get("name", ""), str):
        raise BadCell("the name must be text in quotes", "name")
    if "sites" not in given and "edges" not in given:
        raise BadCell("`sites = ...` is missing; a lattice needs edges, or a basis and positions", "sites")

    sites = _sites(given["sites"]) if "sites" in given else None
    edges = _typed_edges(given["edges"]) if "edges" in given else []
    sites = sites or _sites_of_edges(edges)
    net = Net(
        Cell(sites.count, ()),
        basis=checked_basis(given["basis"]) if "basis" in given else None,
        positions=sites.positions,
        site_classes=_classes(given, "site_classes", sites.count) or sites.names,
        elevations=_elevations(given["elevations"], sites) if "elevations" in given else None,
        name=name,
    )
    if edges:
        net = _with_edges(net, _numbered(edges, sites), given)
    elif net.basis is None or net.positions is None:
        raise BadCell("`edges = ...` is missing; without edges, give a basis and the positions of the sites")
    elif "edge_classes" in given:
        raise BadCell("edge_classes needs a list of edges", "edge_classes")
    net = _with_positions_in_cells(net, given.get("cartesian"))
    return net if edges else _joined_to_nearest(net)


def checked_basis(value: object) -> tuple[Point, Point]:
    """Return two vectors that span an area, from two lists of numbers or formulas."""
    if not (isinstance(value, list) and len(value) == 2):
        raise BadCell("the basis must be two vectors, across and down, such as [[1, 0], [0, 1]]", "basis")
    x, y = _point(value[0], "basis", 0)
    u, v = _point(value[1], "basis", 1)
    if abs(x * v - y * u) <= max(1e-6 * (x * x + y * y + u * u + v * v), 1e-100):
        raise BadCell("the two vectors of the basis span no area", "basis")
    return (x, y), (u, v)


def inside_cell(position: Sequence[float]) -> Point:
    """Return the copy of a position that lies in the cell. One on the border goes to the side of 0."""
    across, down = (float(cells - floor(cells + 1e-6)) for cells in position)
    return across, down


def class_name(value: object, key: str, index: int | None = None) -> str:
    """Return the name of a site or a class, which is a short text or a whole number."""
    if isinstance(value, str) or (type(value) is int and abs(value) <= MAX_MAGNITUDE):
        name = str(value).strip()
        if 0 < len(name) <= _MAX_CLASS_LENGTH and name.isprintable():
            return name
    raise BadCell(
        f"a name must be 1 to {_MAX_CLASS_LENGTH} printable characters, not {quote(value)}", key, index
    )


def _plain(value: Any, depth: int = 4) -> Any:
    """Return a value as TOML would give it: in lists and dicts, with Python's own numbers."""
    if type(value) in (int, float, str, bool) or depth == 0:
        return value
    if hasattr(value, "tolist"):
        return _plain(value.tolist(), depth)
    if isinstance(value, Mapping):
        return {key: _plain(entry, depth - 1) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(entry, depth - 1) for entry in value]
    if isinstance(value, Real):
        return int(value) if isinstance(value, Integral) else float(value)
    return value


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) <= MAX_MAGNITUDE


def _elevations(value: object, sites: _Sites) -> tuple[float, ...]:
    if sites.positions is None:
        raise BadCell("elevations need the positions of the sites", "elevations")
    if not (isinstance(value, list) and len(value) == sites.count and all(map(_is_number, value))):
        raise BadCell(f"elevations must be a list of {sites.count} numbers, one for each site", "elevations")
    return tuple(map(float, value))


def _point(value: object, key: str, index: int) -> Point:
    what = f"the position of site {index}" if key == "sites" else "a vector of the basis"
    if isinstance(value, list) and len(value) >= 2 and value[2:] in ([], [0]):  # z may be given, as 0
        try:
            x, y = (evaluate(entry) if isinstance(entry, str) else entry for entry in value[:2])
        except Refused as error:
            raise BadCell(f"in {what}, {error}", key, index) from None
        if _is_number(x) and _is_number(y):
            return float(x), float(y)
    raise BadCell(f"{what} must be two numbers of at most a million, not {quote(value)}", key, index)


def _sites(value: object) -> _Sites:
    if isinstance(value, dict):
        value = [[name, position] for name, position in value.items()]
    if type(value) is int and value >= 1:
        check_size(value)
        return _Sites(value)
    if not (isinstance(value, list) and value):
        problem = f"sites must be a number from 1 up, or a list of positions or names, not {quote(value)}"
        raise BadCell(problem, "sites")
    check_size(len(value))
    names = []
    positions = []
    for index, entry in enumerate(value):
        name, position = _name_and_position(entry)
        if name is not None:
            names.append(class_name(name, "sites", index))
        if position is not None:
            positions.append(_point(position, "sites", index))
        if {len(names), len(positions)} - {0} != {index + 1}:
            raise BadCell("give every site in the same way: by a name, a position or both", "sites", index)
    return _Sites(len(value), tuple(names) or None, tuple(positions) or None)


def _name_and_position(entry: object) -> tuple[object, object]:
    match entry:
        case str():
            return entry, None
        case dict() if entry.keys() <= {"name", "position"}:
            return entry.get("name"), entry.get("position")
        case [str(name), list(position)]:
            return name, position
        case [str(name), across, down] if name[:1].isalpha():
            return name, [across, down]
    return None, entry


def _typed_edges(value: object) -> list[_TypedEdge]:
    if not (isinstance(value, list) and value):
        raise BadCell("edges must be a list such as [[[0, 0, 0], [0, 1, 0]], [[0, 0, 0], [0, 0, 1]]]")
    check_size(0, len(value))
    return [_typed_edge(_with_whole_numbers(entry), index) for index, entry in enumerate(value)]


def _with_whole_numbers(entry: Any, depth: int = 2) -> Any:
    """Turn 1.0 into 1, since numpy loads a table of edges as floats."""
    if isinstance(entry, list) and depth:
        return [_with_whole_numbers(part, depth - 1) for part in entry]
    return int(entry) if isinstance(entry, float) and entry.is_integer() else entry


def _typed_edge(entry: Any, index: int) -> _TypedEdge:
    text = quote(entry)[1:-1]
    here = [0, 0]
    edge = None
    match entry:
        case [[start, *near], [end, *far]]:
            edge = _TypedEdge((start, end), (near, far), text)
        case [start, end, list(offset)]:
            edge = _TypedEdge((start, end), (here, offset), text)
        case [start, end, *offset]:
            edge = _TypedEdge((start, end), (here, offset or here), text)
        case {"from": start, "to": end, **rest} if rest.keys() <= {"offset", "class"}:
            edge_class = class_name(rest["class"], "edges", index) if "class" in rest else None
            edge = _TypedEdge((start, end), (here, cast(Any, rest.get("offset", here))), text, edge_class)
    if edge and all(type(site) in (int, str) for site in edge.sites) and all(map(_is_offset, edge.cells)):
        return edge
    raise BadCell(f"edge {index + 1}, {text}, {_EDGE_FORMS}", index=index)


def _is_offset(cells: object) -> bool:
    return isinstance(cells, list) and len(cells) == 2 and all(type(number) is int for number in cells)


def _sites_of_edges(edges: list[_TypedEdge]) -> _Sites:
    """Return the sites that the edges mention, for a lattice that does not list them."""
    mentioned = list(dict.fromkeys(site for edge in edges for site in edge.sites))
    numbers = [site for site in mentioned if isinstance(site, int)]
    if not numbers:
        return _sites(mentioned)
    first = 0 if 0 in numbers else 1
    return _sites(max(1, max(numbers) - first + 1))


def _numbered(edges: list[_TypedEdge], sites: _Sites) -> list[ListedEdge]:
    """Give each site its number from 0. A list that has no site 0, and goes one too far, counts from 1."""
    mentioned = {site for edge in edges for site in edge.sites}
    first = 1 if 0 not in mentioned and sites.count in mentioned else 0
    number_of: dict[int | str, int | None] = {site + first: site for site in range(sites.count)}
    for site, name in enumerate(sites.names or ()):
        number_of[name] = None if name in number_of else site

    listed = []
    for index, edge in enumerate(edges):
        ends = []
        for label, cells in zip(edge.sites, edge.cells, strict=True):
            if (number := number_of.get(label)) is None:
                problem = _unknown_site(label, sites, first)
                raise BadCell(f"edge {index + 1}, {edge.text}, {problem}", index=index)
            ends.append(End(number, *cells))
        listed.append(ListedEdge(ends[0], ends[1], edge.text, edge.edge_class))
    return listed


def _unknown_site(label: int | str, sites: _Sites, first: int) -> str:
    if sites.names and label in sites.names:
        return f"is ambiguous: several sites are called {quote(label)}"
    if sites.names and isinstance(label, str):
        return f"names an unknown site: the sites are {', '.join(sites.names[:12])}"
    if sites.count == 1:
        return f"names an unknown site: the only site is number {first}"
    return f"names an unknown site: the sites are numbered {first} to {first + sites.count - 1}"


def _classes(given: dict[str, Any], key: str, count: int) -> tuple[str, ...] | None:
    if key not in given:
        return None
    if not (isinstance(names := given[key], list) and len(names) == count):
        raise BadCell(f"{key} must be a list of {count} names, one for each {key[:4]}", key)
    return tuple(class_name(name, key, index) for index, name in enumerate(names))


def _with_edges(net: Net, listed: list[ListedEdge], given: dict[str, Any]) -> Net:
    if names := _classes(given, "edge_classes", len(listed)):
        listed = [edge._replace(edge_class=name) for edge, name in zip(listed, names, strict=True)]
    cell, edge_classes = cell_of_edges(net.cell.sites, listed)
    return replace(net, cell=cell, edge_classes=edge_classes)


def _with_positions_in_cells(net: Net, cartesian: object) -> Net:
    """Convert positions that are said to be Cartesian. If nothing is said, doubt those that look so."""
    if cartesian is None:
        return replace(net, doubts=(_SEEM_CARTESIAN,)) if looks_cartesian(net) else net
    if not isinstance(cartesian, bool):
        raise BadCell(f"cartesian must be true or false, not {quote(cartesian)}", "cartesian")
    if cartesian and (net.basis is None or net.positions is None):
        raise BadCell("cartesian needs a basis and the positions of the sites", "cartesian")
    return from_cartesian(net) if cartesian else net


def _joined_to_nearest(net: Net) -> Net:
    assert net.positions is not None
    try:
        joined = with_nearest(replace(net, positions=tuple(map(inside_cell, net.positions))))
    except Refused:
        if net.doubts:  # which name the likelier cause
            raise BadCell(net.doubts[0], "sites") from None
        raise
    return replace(joined, doubts=(_SEEM_UNEVEN,)) if not net.doubts and has_uneven_edges(joined) else joined
