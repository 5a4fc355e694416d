"""Finds the maps of a net onto itself. The placement proposes each one, and whole numbers prove it."""

from collections import defaultdict
from typing import Literal, NamedTuple

from ooc.lattice.cell import End
from ooc.lattice.nets.bases import IDENTITY, Matrix, Vector, apply
from ooc.lattice.nets.net import Net
from ooc.lattice.nets.placement import edge_vectors

Pairing = Literal["edges", "sites", "positions"]

_SURROUNDING_STEPS = 4
_SLOPE = 0.377


class Arc(NamedTuple):
    """An edge as one of its ends sees it, from the cell (0, 0)."""

    vector: Vector  # in the placement
    classes: tuple[str, str]  # of the edge, and of the site that it leads to
    far: End


class Automorphisms:
    """Searches a net for automorphisms that keep its classes.

    Where neighbours of a site fall together in the placement, it cannot tell which goes to which. They are
    then paired in one of three orders. That of the `edges` suits a supercell that was listed cell by cell.
    That of the `sites` suits twins like the sulphur atoms of MoS2. That of the `positions` suits a crystal.
    """

    def __init__(self, net: Net, pairing: Pairing = "edges") -> None:
        cell = net.cell
        self._site_classes = net.site_classes or ("",) * cell.sites
        edge_classes = net.edge_classes or ("",) * len(cell.edges)
        self.arcs: list[list[Arc]] = [[] for _ in range(cell.sites)]
        for (one, other), (x, y), name in zip(cell.edges, edge_vectors(cell), edge_classes, strict=True):
            for near, far, vector in (one, other, (x, y)), (other, one, (-x, -y)):
                end = End(far.site, far.across - near.across, far.down - near.down)
                self.arcs[near.site].append(Arc(vector, (name, self._site_classes[far.site]), end))
        if pairing == "sites":
            self._order_by_sites()
        elif pairing == "positions":
            self._order_by_positions(net)
        self.arcs = [self._sorted(site, IDENTITY) for site in range(cell.sites)]

    def has_ties(self) -> bool:
        """Say whether two neighbours of some site cannot be told apart."""
        return any(len({(arc.vector, arc.classes) for arc in arcs}) < len(arcs) for arcs in self.arcs)

    def fewest_alike(self) -> list[int]:
        """Return the smallest set of sites whose surroundings look the same. Translations keep to it."""
        alike = defaultdict(list)
        for site, arcs in enumerate(self.arcs):
            alike[self._site_classes[site], *((arc.vector, arc.classes) for arc in arcs)].append(site)
        return min(alike.values(), key=len)

    def find(self, matrix: Matrix, start: int, target: int) -> list[End] | None:
        """Return the image of each site under the map with this linear part that takes `start` to `target`.

        The answer is None if none is found. Where neighbours fall together a map may be missed, but one that
        is returned is always right.
        """
        images = {start: End(target, 0, 0)}
        queue = [start]
        for site in queue:
            image = images[site]
            arcs = self.arcs[site] if matrix == IDENTITY else self._sorted(site, matrix)
            if len(arcs) != len(self.arcs[image.site]):
                return None
            for arc, twin in zip(arcs, self.arcs[image.site], strict=True):
                if (apply(matrix, arc.vector), arc.classes) != (twin.vector, twin.classes):
                    return None
                across, down = apply(matrix, (arc.far.across, arc.far.down))
                reached = End(
                    twin.far.site, image.across + twin.far.across - across, image.down + twin.far.down - down
                )
                if arc.far.site not in images:
                    images[arc.far.site] = reached
                    queue.append(arc.far.site)
                elif images[arc.far.site] != reached:
                    return None
        if len({image.site for image in images.values()}) < len(self.arcs):
            return None
        return [images[site] for site in range(len(self.arcs))]

    def _order_by_sites(self) -> None:
        """Order each site's neighbours by what surrounds them, and those that look alike by their numbers."""
        kinds = [0] * len(self.arcs)
        for _ in range(_SURROUNDING_STEPS):
            views = [
                sorted((arc.vector, arc.classes, kinds[arc.far.site]) for arc in arcs) for arcs in self.arcs
            ]
            numbers: dict[object, int] = {}
            kinds = [numbers.setdefault(tuple(view), len(numbers)) for view in views]
        for arcs in self.arcs:
            arcs.sort(key=lambda arc: (kinds[arc.far.site], arc.far.site))

    def _order_by_positions(self, net: Net) -> None:
        """Order each site's neighbours along a direction in space that no crystal favours."""
        assert net.positions is not None
        elevations = net.elevations or [0.0] * net.cell.sites
        levels = [x + _SLOPE * y + z for (x, y), z in zip(net.positions, elevations, strict=True)]
        for arcs in self.arcs:
            arcs.sort(key=lambda arc: levels[arc.far.site] + arc.far.across + _SLOPE * arc.far.down)

    def _sorted(self, site: int, matrix: Matrix) -> list[Arc]:
        return sorted(self.arcs[site], key=lambda arc: (apply(matrix, arc.vector), arc.classes))
