"""Makes a net from a CRYSTAL block of Systre: a group, a cell, and one node and edge of each orbit."""

from collections import Counter
from dataclasses import replace
from math import cos, radians, sin, sqrt

from ooc.errors import Refused
from ooc.formats.lattices.arithmetic import evaluate
from ooc.formats.lattices.entries import BadLine, Line
from ooc.formats.lattices.fields import checked_basis, class_name, inside_cell
from ooc.lattice.cell import Cell, End, edge_shape
from ooc.lattice.cells.checks import check_size
from ooc.lattice.nets.joining import with_coordination
from ooc.lattice.nets.net import Net, Point
from ooc.lattice.nets.plane_groups import (
    IDENTITY,
    Operation,
    SiteFinder,
    keeps_distances,
    length,
    plane_group,
)
from ooc.units import quote

Block = dict[str, list[Line]]  # the rows under each keyword

_TOLERANCE = 0.04  # of a position, as a share of the distance between sites
_MAX_CENTRE_TRIALS = 1_000_000
_PLACES_OF_Z: dict[str, dict[int, tuple[int, ...]]] = {  # in a row of so many words
    "node": {5: (4,)},
    "edge": {2: (), 4: (3,), 6: (2, 5)},
}
_IN_SPACE = "the net has 3 dimensions, and a lattice must have 2"


def net_of_crystal(block: Block, first_line: int) -> Net:
    """Return the net in the conventional cell of its group. The labels of the nodes become classes."""
    for keyword in "group", "cell":
        if len(block[keyword]) > 1:
            raise BadLine(block[keyword][1].number, f"a block may have only one {keyword.upper()}")
    if not (block["node"] or block["edge"]):
        raise BadLine(first_line, "this block has no nodes")
    check_size(len(block["node"]), len(block["edge"]) + len(block["centre"]))
    if _is_in_space(block):
        group = _flatten(block, first_line)
    else:
        group = _group(block["group"][0]) if block["group"] else (IDENTITY,)
    orbits = _Orbits(group, _basis(block["cell"], group), len(block["node"]) or len(block["edge"]))
    for row in block["node"]:
        orbits.add_node(row)
    for row in block["edge"]:
        orbits.add_edge(row.number, *orbits.ends_of(row))
    if not block["edge"]:
        orbits.add_edges_through(block["centre"])
    return orbits.net()


class _Orbits:
    """The sites and edges of the cell, as they grow from the images of the rows of a block."""

    def __init__(self, group: tuple[Operation, ...], basis: tuple[Point, Point], nodes: int) -> None:
        (x, y), (u, v) = basis
        self._group = group
        self._basis = basis
        self._sites = SiteFinder(basis, _TOLERANCE * sqrt(abs(x * v - y * u) / (nodes * len(group))))
        self._rows: list[Line] = []  # that made each site
        self._position_of: dict[str, Point] = {}  # of each label, as it was typed
        self._edges: set[tuple[End, End]] = set()

    def add_node(self, row: Line) -> None:
        """Add the images of a row that has a label, a number of neighbours and a position."""
        if len(row.words) != 4 or not (row.words[1].isdecimal() and len(row.words[1]) < 4):
            raise BadLine(row.number, "a node must be four values: label, number of neighbours, x and y")
        position = _position(row, 2)
        earlier = self._sites.find(position)
        if earlier and self._rows[earlier.site].words[1] != row.words[1]:
            raise BadLine(row.number, f"this node lies on that of line {self._rows[earlier.site].number}")
        if self._position_of.setdefault(row.words[0], position) != position:
            raise BadLine(row.number, f"there is already a node {quote(row.words[0])}")
        self._add_images(position, row)

    def ends_of(self, row: Line) -> tuple[Point, Point]:
        """Return the two positions that the row of an edge gives, as numbers or by the labels of nodes."""
        match row.words:
            case [_, _, _, _]:
                return _position(row, 0), _position(row, 2)
            case [label, _, _]:
                return self._labelled(label, row), _position(row, 1)
            case [label, other]:
                return self._labelled(label, row), self._labelled(other, row)
        raise BadLine(row.number, "an edge must be two ends, each a node's label or a position x y")

    def add_edge(self, line: int, start: Point, end: Point) -> None:
        """Add the images of the edge between two positions."""
        for operation in self._group:
            one = self._site_at(operation(start), line)
            other = self._site_at(operation(end), line)
            if one == other:
                raise BadLine(line, "this edge joins a node to itself")
            shape = edge_shape(one, other)
            if operation == IDENTITY and shape in self._edges:  # and so are all its images
                return
            self._edges.add(shape)
        check_size(0, len(self._edges))

    def add_edges_through(self, centres: list[Line]) -> None:
        """Add the shortest edge that has each of these points as its middle."""
        if len(centres) * len(self._rows) > _MAX_CENTRE_TRIALS:
            raise BadLine(centres[0].number, "there are too many edge centres; list the edges instead")
        for row in centres:
            x, y = _position(row, max(0, len(row.words) - 2))
            steps = [(u - x - round(u - x), v - y - round(v - y)) for u, v in self._sites.positions]
            steps.sort(key=lambda step: length(step, self._basis))
            edges = (((x + u, y + v), (x - u, y - v)) for u, v in steps[:12])
            edge = next((edge for edge in edges if self._sites.find(edge[1])), None)
            if edge is None:
                raise BadLine(row.number, "this edge centre does not lie midway between two nodes")
            self.add_edge(row.number, *edge)

    def net(self) -> Net:
        """Return the net. If no edge was given, each node takes as many nearest neighbours as it asks for."""
        edges = tuple(sorted(self._edges))
        net = Net(Cell(len(self._rows), edges), self._basis, tuple(self._sites.positions))
        if not self._position_of:
            return net
        net = replace(net, site_classes=tuple(class_name(row.words[0], "sites") for row in self._rows))
        wanted = [int(row.words[1]) for row in self._rows]
        if not edges:
            return with_coordination(net, wanted)
        degrees = Counter(end.site for edge in edges for end in edge)
        for site, row in enumerate(self._rows):
            if wanted[site] not in (0, degrees[site]):
                problem = f"should have {wanted[site]} neighbours, but the edges give it {degrees[site]}"
                raise BadLine(row.number, f"node {quote(row.words[0])} {problem}; write 0 to allow any")
        if all(wanted):
            return replace(net, rule="as listed, with their images, and as many at each node as it states")
        return net

    def _add_images(self, position: Point, row: Line) -> None:
        for operation in self._group:
            if not self._sites.find(image := operation(position)):
                self._sites.add(inside_cell(image))
                self._rows.append(row)
        check_size(len(self._rows))

    def _labelled(self, label: str, row: Line) -> Point:
        if label not in self._position_of:
            raise BadLine(row.number, f"there is no node {quote(label)}")
        return self._position_of[label]

    def _site_at(self, position: Point, line: int) -> End:
        if not self._position_of:  # a block without nodes has one at each end of an edge
            self._add_images(position, Line(line, []))
        if (found := self._sites.find(position)) is None:
            raise BadLine(line, f"this edge ends at {position[0]:g} {position[1]:g}, where there is no node")
        return found


def _numbers(row: Line, start: int, stop: int) -> list[float]:
    try:
        return [evaluate(word) for word in row.words[start:stop]]
    except Refused as error:
        raise BadLine(row.number, str(error)) from None


def _position(row: Line, start: int) -> Point:
    if len(numbers := _numbers(row, start, start + 2)) != 2:
        raise BadLine(row.number, "a position must be two numbers")
    return numbers[0], numbers[1]


def _group(row: Line) -> tuple[Operation, ...]:
    if (group := plane_group("".join(row.words))) is None:
        raise BadLine(row.number, f"{quote(' '.join(row.words))} is none of the 17 plane groups, p1 to p6mm")
    return group


def _basis(rows: list[Line], group: tuple[Operation, ...]) -> tuple[Point, Point]:
    if not rows:  # Systre then takes a square or a rhombus
        square = (1.0, 0.0), (0.0, 1.0)
        return square if keeps_distances(group, square) else ((1.0, 0.0), (-0.5, sqrt(0.75)))
    row = rows[0]
    numbers = _numbers(row, 0, 4)
    if len(numbers) != 3 or min(numbers) <= 0 or not 1 <= numbers[2] <= 179:
        raise BadLine(row.number, "CELL must be two lengths and the angle between them, in degrees")
    across, down, angle = numbers
    basis = checked_basis([[across, 0], [down * cos(radians(angle)), down * sin(radians(angle))]])
    if not keeps_distances(group, basis):
        raise BadLine(
            row.number, "the cell does not have the shape that the group needs (p3 to p6mm need 120°)"
        )
    return basis


def _is_in_space(block: Block) -> bool:
    if block["cell"]:
        return len(block["cell"][0].words) == 6
    return len(block["node"][0].words) == 5 if block["node"] else len(block["edge"][0].words) == 6


def _flatten(block: Block, first_line: int) -> tuple[Operation, ...]:
    """Drop the third axis from a block whose net lies at one height, and return the group of that layer."""
    heights: set[float] = set()
    for keyword, by_width in _PLACES_OF_Z.items():
        for index, row in enumerate(block[keyword]):
            if (places := by_width.get(len(row.words))) is None:
                raise BadLine(row.number, f"this {keyword} does not fit a cell of 3 dimensions")
            heights.update(round(_numbers(row, place, place + 1)[0], 3) for place in places)
            kept = [word for place, word in enumerate(row.words) if place not in places]
            block[keyword][index] = Line(row.number, kept)
    if len(heights) != 1 or not block["edge"]:
        raise BadLine(first_line, _IN_SPACE)
    block["cell"] = [Line(row.number, [*row.words[:2], row.words[5]]) for row in block["cell"]]
    symbol = " ".join(block["group"][0].words) if block["group"] else "P1"
    if symbol.replace(" ", "").upper() == "P1":
        return (IDENTITY,)
    from ooc.formats.lattices.cif import layer_group

    if (group := layer_group(symbol, heights.pop())) is None:
        raise BadLine(first_line, _IN_SPACE)
    return group
