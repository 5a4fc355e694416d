"""Turns crystals into nets, and reads POSCAR and extended XYZ with ASE."""

import importlib
import io
import re
import threading
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from ooc.errors import Refused
from ooc.formats.lattices.arithmetic import MAX_MAGNITUDE
from ooc.formats.lattices.entries import Entry, entry_of
from ooc.lattice.cells.checks import check_size
from ooc.lattice.nets.joining import sites_of_species
from ooc.lattice.nets.net import Net
from ooc.lattice.nets.pairs import Floats, Pattern
from ooc.lattice.nets.sheets import NoSheets, sheets_of
from ooc.units import quote

Crystal = tuple[Pattern, Sequence[str]]  # the atoms, and the species of each

_WARNINGS_LOCK = threading.Lock()  # all threads share one filter of warnings


def net_from_atoms(atoms: Any) -> Net:
    """Return the sheet of an `ase.Atoms`, with nearest neighbours joined and the species as classes."""
    if not all(hasattr(atoms, name) for name in ("cell", "pbc", "positions", "get_chemical_symbols")):
        raise Refused(f"the crystal must be an ase.Atoms, not {quote(atoms)}")
    sheets = sheets_of(*_crystal_of_atoms(atoms))
    if len(sheets) > 1:
        raise Refused(f"the crystal has {len(sheets)} different sheets; keep the atoms of one of them")
    return replace(sheets[0], name=atoms.get_chemical_formula(empirical=True))


def read_poscar(text: str, path: Path, species: Sequence[str]) -> list[Entry]:
    """Return an entry for each different sheet of a POSCAR or CONTCAR of VASP."""
    return entries_of_crystal(path.stem, path, partial(_poscar, text), species)


def read_xyz(text: str, path: Path, species: Sequence[str]) -> list[Entry]:
    """Return an entry for each different sheet in the last frame of an extended XYZ file."""
    return entries_of_crystal(path.stem, path, partial(_xyz, text), species)


def entries_of_crystal(
    name: str, path: Path, load: Callable[[], Crystal], species: Sequence[str]
) -> list[Entry]:
    """Load a crystal, and return an entry for each different sheet that has the wanted species, if any."""
    try:
        sheets = _sheets_with(load(), species)
    except Refused as error:
        place = path if name == path.stem else f"{path}, block {quote(name)}"
        return [Entry(name, None, f"{place}: {error}")]
    names = [f"{name}-{number + 1}" for number in range(len(sheets))] if len(sheets) > 1 else [name]
    return [entry_of(own, str(path), partial(replace, net)) for own, net in zip(names, sheets, strict=True)]


def extra_module(module: str, purpose: str) -> ModuleType:
    """Import a module of the extra `crystal`, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise Refused(f"{purpose} needs the extra crystal: pip install 'ooc-percolation[crystal]'") from None


def check_cell(basis: Floats) -> None:
    """Refuse three vectors that span no volume."""
    lengths = np.linalg.norm(basis, axis=1)
    if not (lengths.min() > 1e-3 and abs(np.linalg.det(basis)) > 1e-4 * lengths.prod()):
        raise Refused("the vectors of the cell span no volume")


def _sheets_with(crystal: Crystal, wanted: Sequence[str]) -> list[Net]:
    """Return the sheets that have the wanted species. If there are none, look among those atoms alone."""
    pattern, species = crystal
    if not wanted:
        return sheets_of(pattern, species)
    atoms = sites_of_species(species, wanted)
    try:
        sheets = [net for net in sheets_of(pattern, species) if set(wanted) <= set(net.site_classes or ())]
    except NoSheets:
        sheets = []
    return sheets or sheets_of(Pattern(pattern.basis, pattern.positions[atoms]), [species[i] for i in atoms])


def _poscar(text: str) -> Crystal:
    reader = extra_module("ase.io.vasp", "a POSCAR").read_vasp
    # ASE makes room for as many atoms as the counts say, before it reads any.
    for line in text.split("\n", 7)[5:7]:
        if counts := re.match(r"[\s\d_+]+(?![\d.])", line):
            check_size(sum(int(count[:12]) for count in re.findall(r"\d+", counts[0].replace("_", ""))))
    lines = text.split("\n", 6)
    if len(lines) > 6 and (numbers := re.match(r"[ \t]*+[0-9][0-9 \t]*+", lines[5])):
        return _poscar_without_species(lines, [int(count[:12]) for count in numbers[0].split()])
    return _read_with(reader, text, "a POSCAR")


def _poscar_without_species(lines: list[str], counts: list[int]) -> Crystal:
    """Read a POSCAR of VASP 4. Its species are the elements that its title begins with, or else numbers."""
    from ase.data import atomic_numbers
    from ase.io.vasp import read_vasp

    names = lines[0].split()[: len(counts)]
    if len(names) < len(counts) or not all(name in atomic_numbers for name in names):
        names = [str(number + 1) for number in range(len(counts))]
    with_hydrogen = [*lines[:5], "H " * len(counts), *lines[5:]]  # ASE needs elements
    pattern, _ = _read_with(read_vasp, "\n".join(with_hydrogen), "a POSCAR")
    species = [name for name, count in zip(names, counts, strict=True) for _ in range(count)]
    if len(species) != len(pattern.positions):
        raise Refused("line 6 must have the names of the species, or the number of atoms of each")
    return pattern, species


def _xyz(text: str) -> Crystal:
    frames = extra_module("ase.io.extxyz", "an XYZ file").read_xyz
    # ASE stops at an empty line between frames, and skips as many lines as a count says, even at the end.
    lines = text.strip().split("\n")
    start = end = 0
    while end < len(lines):
        if not (count := re.fullmatch(r"\s*([0-9]{1,12})\s*", lines[end])):
            raise Refused(f"line {end + 1} should be the number of atoms, and is {quote(lines[end])}")
        check_size(int(count[1]))
        start = end
        end += int(count[1]) + 2
        while end < len(lines) and not lines[end].strip():
            end += 1
    if end > len(lines):
        raise Refused(f"the file ends before all the atoms that line {start + 1} announces")
    if re.search(r":[RISL]:[0-9]{4}", lines[start + 1]):
        raise Refused(f"line {start + 2} announces too many columns")
    return _read_with(lambda file: next(frames(file, 0)), "\n".join(lines[start:end]) + "\n", "extended XYZ")


def _read_with(reader: Callable[[io.StringIO], Any], text: str, kind: str) -> Crystal:
    try:
        with _WARNINGS_LOCK, warnings.catch_warnings(action="ignore"):
            atoms = reader(io.StringIO(text))
    except Exception as error:  # ASE has no one type for a file that it cannot read
        raise Refused(f"this is not {kind} (ASE says {type(error).__name__}: {quote(error)})") from None
    return _crystal_of_atoms(atoms)


def _crystal_of_atoms(atoms: Any) -> Crystal:
    """Return the atoms as a pattern that repeats along three axes, with vacuum along one that is open."""
    check_size(len(atoms))
    basis = np.array(atoms.cell, dtype=float)
    places = np.array(atoms.positions, dtype=float)
    if not len(places):
        raise Refused("the crystal has no atoms")
    if not ((np.abs(basis) <= MAX_MAGNITUDE).all() and (np.abs(places) <= MAX_MAGNITUDE).all()):
        raise Refused("the cell and the positions of the atoms must be numbers of at most a million")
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
    check_cell(basis)
    return Pattern(basis, places @ np.linalg.inv(basis)), atoms.get_chemical_symbols()
