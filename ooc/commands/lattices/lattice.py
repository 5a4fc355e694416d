"""`ooc.Lattice`: a lattice as an object, which every `lattice=` takes."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, Self

from ooc.errors import Refused
from ooc.formats.lattices.fields import net_from_fields
from ooc.formats.lattices.loading import LatticeLike, load_net, warn_of_misfits
from ooc.formats.lattices.steps import LatticeStep, after_step
from ooc.formats.lattices.svg import svg_of
from ooc.formats.lattices.writer import save_net
from ooc.formats.text_files import StrPath
from ooc.lattice.cell import End
from ooc.lattice.cells import catalogue
from ooc.lattice.nets.faces import is_planar
from ooc.lattice.nets.key import canonical_key
from ooc.lattice.nets.net import Net, Point
from ooc.lattice.nets.primitive import check_net
from ooc.units import quote


@dataclass(frozen=True, init=False, repr=False)
class Lattice:
    """A periodic graph in the plane, in one choice of its cell. It is immutable and hashable.

    The keywords are the keys of a TOML lattice file. Give the edges, or a basis and positions whose nearest
    neighbours are to be joined. Two lattices are equal if all but their names is the same, the cell and the
    order of its sites included. To ask whether they are the same graph, compare their `key`.

    Args:
        edges: The edges of one cell, each as (from, to, (cells across, cells down)). Sites count from 0.
        sites: The position of each site, in fractions of the basis. Or their names, or only their number.
        basis: The steps across and down, each as (x, y).
        site_classes: A name for each site, such as its species, which `only` and `let=` refer to.
        edge_classes: A name for each edge.
        elevations: The height of each site over the plane of a buckled sheet, in the unit of the basis.
        cartesian: Whether the positions are Cartesian, in the unit of the basis, and not fractions of it.
        name: What results call the lattice.

    Example:
        >>> lieb = ooc.Lattice(edges=[(0, 1, (0, 0)), (0, 2, (0, 0)), (1, 0, (1, 0)), (2, 0, (0, 1))])
        >>> mine = ooc.Lattice(basis=[[1, 0], [0, 1]], sites=[[0, 0], [0.5, 0], [0, 0.5]])
        >>> lieb.key == mine.key
        True
        >>> ooc.Lattice.load("kagome").dual().known_as
        'dice'
    """

    net: Net  # for ooc's own use; its fields may change from release to release

    def __init__(
        self,
        *,
        edges: Iterable[Any] | None = None,
        sites: int | Iterable[Any] | Mapping[str, Any] | None = None,
        basis: Iterable[Any] | None = None,
        site_classes: Iterable[str] | None = None,
        edge_classes: Iterable[str] | None = None,
        elevations: Iterable[float] | None = None,
        cartesian: bool | None = None,
        name: str = "",
    ) -> None:
        fields = {
            "edges": edges,
            "sites": sites,
            "basis": basis,
            "site_classes": site_classes,
            "edge_classes": edge_classes,
            "elevations": elevations,
            "cartesian": cartesian,
            "name": name,
        }
        net = net_from_fields({key: _listed(value) for key, value in fields.items() if value is not None})
        object.__setattr__(self, "net", net)
        if edges is not None:  # sites that were joined by distance may yet be joined anew, so they wait
            check_net(net)
        warn_of_misfits(net, self.name)

    @classmethod
    def load(cls, lattice: LatticeLike) -> Self:
        """Return the lattice that `--lattice` would mean: a name or a file, and then any steps.

        Example:
            >>> ooc.Lattice.load("hcb:medial")
            <Lattice honeycomb-medial: 3 sites and 6 edges in a cell>
        """
        return cls._of(load_net(lattice))

    @classmethod
    def from_atoms(cls, atoms: Any) -> Self:
        """Return the sheet of an `ase.Atoms`, with nearest neighbours joined and the species as classes."""
        from ooc.formats.lattices.crystals import net_from_atoms

        return cls._of(net_from_atoms(atoms))

    def save(self, path: StrPath) -> None:
        """Write a TOML lattice file, from which `load` gives an equal lattice.

        Example:
            >>> ooc.Lattice.load("dice").save("dice.toml")
            >>> ooc.Lattice.load("dice.toml") == ooc.Lattice.load("dice")
            True
        """
        checked = load_net(self)
        save_net(checked if self.net.name else self.net, path)  # without a name, it takes that of the file

    @property
    def name(self) -> str:
        """What results call this lattice."""
        return catalogue.name_of(self.net.cell, self.net.name)

    @property
    def sites(self) -> int:
        """The number of sites in a cell."""
        return self.net.cell.sites

    @property
    def edges(self) -> tuple[tuple[End, End], ...]:
        """The edges of a cell. Each has two ends, and an end is (site, cells across, cells down)."""
        return self.net.cell.edges

    @property
    def basis(self) -> tuple[Point, Point] | None:
        """The steps across and down, if they are known."""
        return self.net.basis

    @property
    def positions(self) -> tuple[Point, ...] | None:
        """The position of each site in fractions of the basis, if they are known."""
        return self.net.positions

    @property
    def site_classes(self) -> tuple[str, ...] | None:
        """The class of each site, if they have any."""
        return self.net.site_classes

    @property
    def edge_classes(self) -> tuple[str, ...] | None:
        """The class of each edge, if they have any."""
        return self.net.edge_classes

    @property
    def key(self) -> str | None:
        """A text that is equal just if two lattices are the same graph, or None if that cannot be decided."""
        return canonical_key(load_net(self))

    @property
    def known_as(self) -> str | None:
        """The name of the same graph in the catalogue, if it is there."""
        return catalogue.known_as(load_net(self))

    @property
    def planar(self) -> bool:
        """Whether the lattice can be drawn without crossings."""
        return is_planar(load_net(self))

    def only(self, *species: str | Iterable[str]) -> Self:
        """Keep the sites of these species alone, and join them anew to their nearest neighbours."""
        return self._after("only", *map(str, _flat(species)))

    def neighbours(self, *shells: int | Iterable[int]) -> Self:
        """Join the same sites in these shells of distance. The nearest pairs are shell 1.

        Example:
            >>> ooc.Lattice.load("square").neighbours(1, 2).known_as
            'king'
        """
        return self._after("neighbours", *_flat(shells))

    def cutoff(self, distance: float) -> Self:
        """Join the same sites up to this distance, in the unit of the basis."""
        if not isinstance(distance, Real):
            raise Refused(f"the cutoff must be a number, not {quote(distance)}")
        return self._after("cutoff", float(distance))

    def dual(self) -> Self:
        """Put a site into each face of a planar lattice, and an edge across each of its edges."""
        return self._after("dual")

    def medial(self) -> Self:
        """Put a site on each edge of a planar lattice, and join those that follow each other round a face."""
        return self._after("medial")

    def matching(self) -> Self:
        """Add all diagonals of every face of a planar lattice."""
        return self._after("matching")

    def covering(self) -> Self:
        """Return the line graph, whose sites percolate as the bonds of this lattice do."""
        return self._after("covering")

    def primitive(self) -> Self:
        """Return the smallest cell that keeps the classes apart, in a reduced basis."""
        return self._after("primitive")

    def supercell(self, across: int, down: int | None = None) -> Self:
        """Take so many cells across and down as one. By default there are as many down as across.

        Example:
            >>> ooc.Lattice.load("honeycomb").supercell(2, 3).sites
            12
        """
        counts = [across] if down is None else [across, down]
        if not all(isinstance(count, Integral) and count >= 1 for count in counts):
            raise Refused(f"a supercell needs whole numbers of cells from 1 up, not {quote(counts)}")
        return self._after("supercell", *map(int, counts))

    def __repr__(self) -> str:
        return f"<Lattice {self.name}: {self.net.cell.in_words()} in a cell>"

    def _repr_svg_(self) -> str | None:
        """Give a notebook the picture. A lattice that is not usable yet shows as text."""
        with suppress(Refused):
            return svg_of(load_net(self))
        return None

    @classmethod
    def _of(cls, net: Net) -> Self:
        lattice = object.__new__(cls)
        object.__setattr__(lattice, "net", net)
        return lattice

    def _after(self, step: str, *values: object) -> Self:
        return self._of(after_step(self.net, LatticeStep(step, values)))


def _listed(value: object) -> object:
    """Turn a generator or a set into a list, and leave alone what a lattice file could hold."""
    is_other = (
        isinstance(value, Iterable) and not isinstance(value, str | Mapping) and not hasattr(value, "tolist")
    )
    return list(value) if is_other else value  # type: ignore[call-overload]


def _flat(values: Iterable[object]) -> list[object]:
    """Let a method take its values one by one or as a list."""
    flat: list[object] = []
    for value in values:
        flat += value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    return flat
