"""Finds the sheets of a crystal: the parts that nearest neighbours hold together in just two directions."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ooc.errors import Refused
from ooc.lattice.cell import Cell
from ooc.lattice.nets.components import Components, Vector
from ooc.lattice.nets.joining import BOND_SPREAD, with_nearest
from ooc.lattice.nets.net import Net
from ooc.lattice.nets.pairs import Floats, Integers, Pattern, reducing_matrix

SAME_ATOM = 0.1  # in ångström: atoms that lie nearer than this are one

_MAX_SHEETS = 64


class NoSheets(Refused):
    """The crystal is bonded in all three directions."""


def sheets_of(crystal: Pattern, species: Sequence[str]) -> list[Net]:
    """Return a net for each different sheet of a crystal in space. The species become the classes of sites.

    It does not matter how the sheets lie in the cell, nor whether vacuum parts them.
    """
    kept = _distinct_atoms(crystal)
    crystal = Pattern(crystal.basis, crystal.positions[kept])
    species = [species[atom] for atom in kept]
    components, reach = _bonded(crystal)
    parts = [part for part, steps in components.translations.items() if len(steps) == 2]
    parts.sort(key=lambda part: min(components.members[part]))
    if len(parts) > _MAX_SHEETS:
        raise Refused(f"the cell holds more than {_MAX_SHEETS} sheets")

    in_sheets = sum(len(components.members[part]) for part in parts)
    different: dict[object, Net] = {}
    for part in parts:
        net = _sheet(crystal, species, components, part, reach)
        if len(parts) > 1:
            net = replace(net, rule=f"{net.rule}, in one of the {len(parts)} sheets of the cell")
        in_other_sheets = in_sheets - len(components.members[part])
        if left_out := len(species) - in_other_sheets - net.cell.sites:
            net = replace(net, rule=f"{net.rule}, without the atoms that lie off the sheet ({left_out})")
        different.setdefault(_fingerprint(net), net)
    return list(different.values())


def _distinct_atoms(crystal: Pattern) -> Integers:
    """Return the numbers of the atoms that do not repeat an earlier one, as images of a rounded third do."""
    repeats = crystal.pairs_within(min(SAME_ATOM, crystal.spacing / 10))
    return np.setdiff1d(np.arange(len(crystal.positions)), repeats.second)


def _bonded(crystal: Pattern) -> tuple[Components, float]:
    """Join ever longer pairs until a sheet appears, then those that are as good as equally near."""
    components = Components(len(crystal.positions), 3)
    reach = np.inf
    joined = 0
    for searched, pairs in crystal.widening_pairs():
        fresh = pairs.select(np.arange(joined, len(pairs)))
        for distance, row in zip(fresh.distances.tolist(), fresh.rows(), strict=True):
            if distance > reach:
                break
            directions = len(components.translations[components.join(*row)])
            if directions == 3:
                raise NoSheets(
                    f"the crystal has no sheets: atoms up to {distance:.4g} apart join it in all three "
                    "directions. If some species lie in sheets, choose them, as in :only=Cu"
                )
            if directions == 2:
                reach = min(reach, distance * BOND_SPREAD)
        if searched >= reach:
            break
        joined = len(pairs)
    return components, float(reach)


def _sheet(crystal: Pattern, species: Sequence[str], components: Components, part: int, reach: float) -> Net:
    """Lay one part flat, in a cell of its own translations, and join its atoms."""
    steps = _cell_steps(components.translations[part], crystal.basis)
    across, down = steps @ crystal.basis
    normal = np.cross(across, down)
    normal /= np.linalg.norm(normal)
    places = (crystal.positions + np.array(components.cell_of)) @ crystal.basis
    belongs = np.array(components.part_of) == part
    middle = (places[belongs] @ normal).mean()

    unused_axes = np.flatnonzero(~steps.any(axis=0))
    if np.abs(steps).sum() == 2:
        # Loose atoms within the thickness of the sheet, such as a metal in a pore, are part of it too.
        stacking = crystal.basis[unused_axes[0]]
        loose = np.array([len(components.translations[other]) < 2 for other in components.part_of])
        cells_off = np.rint((places[loose] @ normal - middle) / (stacking @ normal))
        places[loose] -= np.outer(cells_off, stacking)
        heights = np.abs(places @ normal - middle)
        belongs |= loose & (heights <= heights[belongs].max() + reach / 2)

    across_cells, down_cells, elevations = np.linalg.solve(
        np.array([across, down, normal]).T, places[belongs].T
    )
    positions = np.column_stack([across_cells, down_cells])
    positions -= np.floor(positions + 1e-6)
    width = float(np.linalg.norm(across))
    slant = float(down @ across) / width
    depth = float(np.linalg.norm(np.cross(across, down))) / width
    net = Net(
        Cell(len(positions), ()),
        basis=((width, 0.0), (slant, depth)),
        positions=tuple((x, y) for x, y in positions.tolist()),
        elevations=tuple((elevations - middle).tolist()) if np.ptp(elevations) > 1e-6 else None,
        site_classes=tuple(species[atom] for atom in np.flatnonzero(belongs).tolist()),
    )
    return with_nearest(net)


def _cell_steps(translations: list[Vector], basis: Floats) -> Integers:
    """Return two steps that make a sheet's cell: two axes of the crystal if they do, or else short ones."""
    steps = np.array(translations, dtype=np.int64)
    normal = np.abs(np.cross(*steps))
    if normal.sum() == 1:
        return np.delete(np.eye(3, dtype=np.int64), normal.argmax(), axis=0)
    return np.asarray(reducing_matrix(steps @ basis) @ steps)


def _fingerprint(net: Net) -> object:
    """Return what equal sheets share: the species of each atom and of those up to three steps away."""
    assert net.site_classes is not None
    colours = [hash(name) for name in net.site_classes]
    for _ in range(3):
        around: list[list[int]] = [[] for _ in colours]
        for start, end in net.cell.edges:
            around[start.site].append(colours[end.site])
            around[end.site].append(colours[start.site])
        colours = [hash((own, *sorted(others))) for own, others in zip(colours, around, strict=True)]
    return tuple(sorted(colours))
