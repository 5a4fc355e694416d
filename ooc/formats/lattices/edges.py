"""Turns the edges that a file lists into those of a cell, whatever the format of the file."""

from collections.abc import Sequence
from typing import NamedTuple

from ooc.lattice.cell import Cell, End
from ooc.lattice.cells.checks import BadCell, check_size

_MAX_CELLS = 1_000_000  # between an end and the cell that lists it


class ListedEdge(NamedTuple):
    """An edge as a file gives it."""

    start: End
    end: End
    text: str  # how a message shows it
    edge_class: str | None = None


def cell_of_edges(sites: int, listed: Sequence[ListedEdge]) -> tuple[Cell, tuple[str, ...] | None]:
    """Return the cell and the classes of its edges, in the order of the file.

    A file may list every edge once, or every edge in both directions. Anything between is likely a slip.
    """
    check_size(sites, len(listed))
    index_of: dict[tuple[int, ...], int] = {}
    reversals: dict[int, int] = {}  # from an edge to the earlier one that it runs against
    for index, edge in enumerate(listed):
        if edge.start == edge.end:
            raise _bad(listed, index, "joins a site to itself")
        if max(map(abs, edge.start[1:] + edge.end[1:])) > _MAX_CELLS:
            raise _bad(listed, index, "lies more than a million cells away from the cell")
        if (earlier := index_of.setdefault(_directed_shape(edge.start, edge.end), index)) != index:
            raise _repeat(listed, index, earlier)
        if (opposite := index_of.get(_directed_shape(edge.end, edge.start))) is not None:
            reversals[index] = opposite
    _check_reversals(listed, reversals)
    kept = [edge for index, edge in enumerate(listed) if index not in reversals]
    cell = Cell(sites, tuple((edge.start, edge.end) for edge in kept))
    if all(edge.edge_class is None for edge in kept):
        return cell, None
    return cell, tuple(edge.edge_class or "other" for edge in kept)


def _directed_shape(start: End, end: End) -> tuple[int, int, int, int]:
    """Return what all copies of a directed edge share: its two sites, and the cells from one to the other."""
    return start.site, end.site, end.across - start.across, end.down - start.down


def _check_reversals(listed: Sequence[ListedEdge], reversals: dict[int, int]) -> None:
    doubled = {*reversals, *reversals.values()}
    single = [index for index in range(len(listed)) if index not in doubled]
    if single and len(reversals) > len(single):
        raise _bad(listed, single[0], "is listed in one direction only, but most edges are listed in both")
    for index, earlier in reversals.items():
        if single:
            raise _repeat(listed, index, earlier)
        if listed[index].edge_class != listed[earlier].edge_class:
            raise _bad(listed, index, f"is edge {earlier + 1} backwards, but has another class")


def _repeat(listed: Sequence[ListedEdge], index: int, earlier: int) -> BadCell:
    advice = "list each once, for one cell and one direction"
    return _bad(listed, index, f"repeats edge {earlier + 1}, {listed[earlier].text}: {advice}")


def _bad(listed: Sequence[ListedEdge], index: int, problem: str) -> BadCell:
    return BadCell(f"edge {index + 1}, {listed[index].text}, {problem}", index=index)
