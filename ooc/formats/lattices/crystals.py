"""Reads crystals: CIF with gemmi, and POSCAR and extended XYZ with ASE. Both are in the extra `crystal`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ooc.errors import Refused
from ooc.formats.lattices.arithmetic import MAX_MAGNITUDE
from ooc.formats.lattices.edges import check_size
from ooc.lattice.nets.net import Net
from ooc.lattice.nets.pairs import Floats, Pattern
from ooc.lattice.nets.sheets import sheets_of
from ooc.units import quote


def net_from_atoms(atoms: Any) -> Net:
    """Return the sheet of an `ase.Atoms`, with nearest neighbours joined and the species as classes."""
    if not all(hasattr(atoms, name) for name in ("cell", "pbc", "positions", "get_chemical_symbols")):
        raise Refused(f"the crystal must be an ase.Atoms, not {quote(atoms)}")
    sheets = sheets_of(*_crystal_of_atoms(atoms))
    if len(sheets) > 1:
        raise Refused(f"the crystal has {len(sheets)} different sheets; keep the atoms of one of them")
    return sheets[0]


def _crystal_of_atoms(atoms: Any) -> tuple[Pattern, Sequence[str]]:
    """Return the atoms as a pattern that repeats along three axes, with vacuum along one that is open."""
    check_size(len(atoms))
    basis = np.array(atoms.cell, dtype=float)
    places = np.array(atoms.positions, dtype=float)
    _check_numbers(basis, places)
    # A cell that was given without any periodic direction is still meant to repeat.
    repeats = basis.any(axis=1) & (np.array(atoms.pbc) if any(atoms.pbc) else True)
    if repeats.sum() < 2:
        raise Refused(
            "the atoms have no cell that repeats in two directions; "
            'an XYZ file gives it on its second line, as Lattice="..."'
        )
    if repeats.sum() == 2 and (normal := np.cross(*basis[repeats])).any():
        normal /= np.linalg.norm(normal)
        vacuum = 4 * (np.ptp(places @ normal) + np.linalg.norm(basis[repeats], axis=1).max())
        basis[~repeats] = vacuum * normal
    _check_volume(basis)
    return Pattern(basis, places @ np.linalg.inv(basis)), atoms.get_chemical_symbols()


def _check_numbers(basis: Floats, positions: Floats) -> None:
    if not len(positions):
        raise Refused("the crystal has no atoms")
    if not ((np.abs(basis) <= MAX_MAGNITUDE).all() and (np.abs(positions) <= MAX_MAGNITUDE).all()):
        raise Refused("the cell and the positions of the atoms must be numbers of at most a million")


def _check_volume(basis: Floats) -> None:
    lengths = np.linalg.norm(basis, axis=1)
    if lengths.min() < 1e-3 or abs(np.linalg.det(basis)) < 1e-4 * lengths.prod():
        raise Refused("the vectors of the cell span no volume")
