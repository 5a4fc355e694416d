"""Reads the lattice libraries of ALPS (alps.comp-phys.org), which are XML.

A LATTICEGRAPH puts a UNITCELL, which has the vertices and edges, on a LATTICE, which has the basis. Its
extent and boundary are passed over, because a command says how large a piece it wants.
"""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path
from xml.parsers import expat

from ooc.errors import Refused
from ooc.formats.lattices.arithmetic import evaluate
from ooc.formats.lattices.edge_lists import net_of_rows
from ooc.formats.lattices.entries import BadLine, Entry, Line, entry_of
from ooc.formats.lattices.fields import checked_basis, class_name
from ooc.lattice.cells.checks import check_size
from ooc.lattice.nets.net import Net, Point
from ooc.units import quote

_MAX_ELEMENTS = 330_000  # three for each edge and two for each site of the largest cell
_MAX_DEPTH = 30
_MAX_PARAMETERS = 20


@dataclass(eq=False, slots=True)
class _Element:
    """An element of the XML, with its tag in capitals and the line on which it starts."""

    tag: str
    attributes: dict[str, str]
    line: int
    text: str = ""
    children: list["_Element"] = field(default_factory=list)

    def all(self, tag: str) -> list["_Element"]:
        """Return the children with this tag."""
        return [child for child in self.children if child.tag == tag]


def read_alps(text: str, path: Path) -> list[Entry]:
    """Return an entry for each LATTICEGRAPH, and for each UNITCELL that none of them uses."""
    library = _Library(_parse(text, path))
    if not library.subjects:
        raise Refused(f"{path} is XML, but has no LATTICEGRAPH or UNITCELL of ALPS")
    return [
        entry_of(subject.attributes.get("name", path.stem), str(path), partial(library.net, subject))
        for subject in library.subjects
    ]


def _parse(text: str, path: Path) -> _Element:
    parser = expat.ParserCreate()
    parser.buffer_text = True
    open_elements = [_Element("", {}, 0)]
    if text.count("<") - text.count("</") > _MAX_ELEMENTS:
        raise Refused(f"{path} has more than {_MAX_ELEMENTS:,} XML elements")

    def start(tag: str, attributes: dict[str, str]) -> None:
        if len(open_elements) > _MAX_DEPTH:
            raise Refused(f"{path}, line {parser.CurrentLineNumber}: the XML nests too deeply")
        lowered = {name.lower(): value.strip() for name, value in attributes.items()}
        element = _Element(tag.rpartition(":")[2].upper(), lowered, parser.CurrentLineNumber)
        open_elements[-1].children.append(element)
        open_elements.append(element)

    def add_text(data: str) -> None:
        if open_elements[-1].tag in ("VECTOR", "COORDINATE") and len(open_elements[-1].text) < 1000:
            open_elements[-1].text += data

    def refuse_entity(*_: object) -> None:
        raise Refused(f"{path}, line {parser.CurrentLineNumber}: XML entities are not read; write them out")

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: open_elements.pop()
    parser.CharacterDataHandler = add_text
    parser.EntityDeclHandler = refuse_entity
    parser.SkippedEntityHandler = refuse_entity
    # The declaration must come first, and is of no use once the text is decoded.
    before, declaration, rest = text.partition("<?xml ")
    try:
        parser.Parse(f"{before}<?declaration {rest}" if declaration else text, True)
    except expat.ExpatError as error:
        raise Refused(
            f"{path}, line {error.lineno}: this is not XML ({expat.ErrorString(error.code)})"
        ) from None
    document = open_elements[0]
    root = document.children[0]
    return document if root.tag in ("LATTICEGRAPH", "UNITCELL", "GRAPH") else root


class _Library:
    """The definitions of one file, which refer to each other by name."""

    def __init__(self, root: _Element) -> None:
        self._named = {(child.tag, child.attributes.get("name")): child for child in root.children}
        self._net_of_cell = cache(_net_of_cell)  # many graphs may share a cell
        graphs = root.all("LATTICEGRAPH")
        used = {cell.attributes.get("ref", "") for graph in graphs for cell in graph.all("UNITCELL")}
        unused = [cell for cell in root.all("UNITCELL") if cell.attributes.get("name") not in used]
        self.subjects = graphs + unused + root.all("GRAPH")

    def net(self, subject: _Element) -> Net:
        """Return the net of a LATTICEGRAPH or a UNITCELL."""
        if subject.tag == "GRAPH":
            raise BadLine(subject.line, "a GRAPH is finite and does not repeat; give a UNITCELL")
        if subject.tag == "UNITCELL":
            return self._net_of_cell(subject)
        net = self._net_of_cell(self._child(subject, "UNITCELL"))
        if any(map(_is_strip, subject.all("FINITELATTICE"))):
            raise BadLine(subject.line, "this graph is a ladder of a fixed width, not a plane lattice")
        with suppress(Refused):  # the basis may be defined elsewhere, and the graph is whole without it
            return replace(net, basis=self._basis(subject))
        return net

    def _child(self, parent: _Element, tag: str) -> _Element:
        if len(found := parent.all(tag)) != 1:
            raise BadLine(parent.line, f"this {parent.tag} must have one {tag}")
        if (name := found[0].attributes.get("ref")) is None:
            return found[0]
        if (tag, name) not in self._named:
            raise BadLine(found[0].line, f"the file defines no {tag} {quote(name)}")
        return self._named[tag, name]

    def _basis(self, graph: _Element) -> tuple[Point, Point]:
        holder = self._child(graph, "FINITELATTICE") if graph.all("FINITELATTICE") else graph
        lattice = self._child(holder, "LATTICE")
        values: dict[str, float] = {}
        # A value that the graph sets wins over the lattice's default.
        for scope in holder, *holder.all("LATTICE"), lattice:
            for parameter in scope.all("PARAMETER")[:_MAX_PARAMETERS]:
                given = parameter.attributes
                with suppress(Refused):  # such as the extent L, which a simulation sets
                    value = evaluate(given.get("value", given.get("default", "")), values)
                    values.setdefault(given.get("name", ""), value)
        vectors = self._child(lattice, "BASIS").all("VECTOR")[:3]
        return checked_basis([[evaluate(word, values) for word in row.text.split()[:3]] for row in vectors])


def _is_strip(finite: _Element) -> bool:
    """Tell whether one extent is a number, while the other is left for a simulation to set."""
    defaults = {
        found.attributes.get("name"): found.attributes.get("default") for found in finite.all("PARAMETER")
    }
    sizes = [extent.attributes.get("size", "") for extent in finite.all("EXTENT")]
    return sorted((defaults.get(size) or size).isdecimal() for size in sizes) == [False, True]


def _net_of_cell(cell: _Element) -> Net:
    if (dimension := cell.attributes.get("dimension", "2")) != "2":
        raise BadLine(cell.line, f"the cell has dimension {quote(dimension)}, and a lattice must have 2")
    vertices = cell.all("VERTEX")
    check_size(len(vertices))
    for number, vertex in enumerate(vertices, 1):
        if vertex.attributes.get("id", str(number)) != str(number):
            raise BadLine(vertex.line, "the vertices must be listed in the order of their ids, from 1")
    if not (edges := cell.all("EDGE")):
        raise BadLine(cell.line, "this UNITCELL has no edges")
    rows = [_row(edge) for edge in edges]
    if not any("type" in edge.attributes for edge in edges):
        rows = [Line(row.number, row.words[:4]) for row in rows]

    used = {label: row.number for row in rows for label in row.words[:2]}
    numbers = [str(number + 1) for number in range(len(vertices) or len(used))]
    if unknown := used.keys() - numbers:
        label = min(unknown)
        raise BadLine(used[label], f"there is no vertex {quote(label)}; they count from 1 to {len(numbers)}")
    if lonely := numbers - used.keys():
        raise BadLine(cell.line, f"vertex {min(lonely)} has no edge")
    net = replace(net_of_rows(rows), positions=_positions(vertices))
    if any("type" in vertex.attributes for vertex in vertices):
        types = (class_name(vertex.attributes.get("type", "0"), "sites") for vertex in vertices)
        net = replace(net, site_classes=tuple(types))
    return net


def _row(edge: _Element) -> Line:
    """Return an edge as: from, to, cells across, cells down, type."""
    source, (x, y) = _end(edge, "SOURCE")
    target, (u, v) = _end(edge, "TARGET")
    return Line(edge.line, [source, target, str(u - x), str(v - y), edge.attributes.get("type", "0")])


def _end(edge: _Element, tag: str) -> tuple[str, list[int]]:
    found = edge.all(tag)
    if len(found) != 1 or found[0].attributes.keys() - {"vertex", "offset"}:
        raise BadLine(edge.line, f"an EDGE must have one {tag}, with a vertex and perhaps an offset")
    given = found[0].attributes
    with suppress(ValueError):
        if len(offset := [int(word[:20]) for word in (given.get("offset") or "0 0").split()]) == 2:
            return given.get("vertex", "1"), offset
    raise BadLine(found[0].line, f"an offset must be two whole numbers, not {quote(given['offset'])}")


def _positions(vertices: list[_Element]) -> tuple[Point, ...] | None:
    """Return the positions if all are known. They may depend on parameters that only a simulation sets."""
    if len(vertices) == 1 and not vertices[0].children:
        return ((0.0, 0.0),)
    with suppress(ValueError, IndexError):
        words = (vertex.all("COORDINATE")[0].text.split() for vertex in vertices)
        return tuple((evaluate(x), evaluate(y)) for x, y in words) or None
    return None
