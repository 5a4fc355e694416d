"""Reads crystals from CIF. gemmi parses the file and knows the space groups."""

import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ooc.errors import Refused
from ooc.formats.lattices.arithmetic import evaluate
from ooc.formats.lattices.crystals import check_cell, entries_of_crystal, extra_module
from ooc.formats.lattices.entries import Entry
from ooc.lattice.cells.checks import check_size
from ooc.lattice.nets.pairs import Floats, Pattern
from ooc.lattice.nets.plane_groups import Operation
from ooc.lattice.nets.sheets import SAME_ATOM
from ooc.units import quote

_MAX_OPERATIONS = 400
_CELL_TAGS = ("length_a", "length_b", "length_c", "angle_alpha", "angle_beta", "angle_gamma")
_DOTTED_TAG = re.compile(r"(?im)^([ \t]*_(?:cell|atom_site|symmetry|space_group)\w*)\.")


def read_cif(text: str, path: Path, species: Sequence[str]) -> list[Entry]:
    """Return an entry for each different sheet of each data block that has atoms."""
    gemmi = extra_module("gemmi", f"{path}: a CIF")
    # CIF is ASCII, and gemmi stumbles over the accents that authors' names have all the same.
    text = text.replace("−", "-").encode("ascii", "replace").decode()
    try:
        document = gemmi.cif.read_string(_DOTTED_TAG.sub(r"\1_", text))
    except (ValueError, RuntimeError) as error:
        found = re.match(r"\w+:(\d+)\S* (.*)", str(error))
        place = f"{path}, line {found[1]}" if found else path
        cause = quote(found[2] if found else error)[1:-1]
        raise Refused(f"{place}: this is not CIF ({cause})") from None
    blocks = [block for block in document if _column(block, "_atom_site_fract_x", "_atom_site_Cartn_x")]
    if not blocks:
        raise Refused(f"{path} lists no atoms with their positions")
    entries = []
    for block in blocks:
        name = block.name if len(blocks) > 1 else path.stem
        entries += entries_of_crystal(name, path, partial(_crystal, block), species)
    return entries


def layer_group(symbol: str, height: float) -> tuple[Operation, ...] | None:
    """Return the operations of a space group that keep the plane at this height, or None if it tilts it."""
    gemmi = extra_module("gemmi", f"a net under the space group {quote(symbol)}")
    group = gemmi.find_spacegroup_by_name(symbol) if symbol.isascii() else None
    if group is None:
        raise Refused(f"{quote(symbol)} is no space group")
    kept = []
    for operation in group.operations():
        (xx, xy, xz, x0), (yx, yy, yz, y0), (zx, zy, zz, z0), _ = operation.float_seitz()
        if xz or yz or zx or zy:
            return None
        rise = zz * height + z0 - height
        if abs(rise - round(rise)) < 0.003:
            kept.append(Operation(round(xx), round(xy), round(yx), round(yy), x0, y0))
    return tuple(dict.fromkeys(kept))


def _column(block: Any, *tags: str) -> list[str]:
    """Return the values of the first of these tags that has any. An unknown value is empty."""
    for tag in tags:
        column = block.find_values(tag)
        if any(values := [column.str(row) for row in range(len(column))]):
            return values
    return []


def _number(value: str, tag: str) -> float:
    try:
        return evaluate(re.sub(r"\(\d+\)$", "", value))  # without the uncertainty
    except Refused as error:
        raise Refused(f"in {tag}, {error}" if value else f"a value of {tag} is missing") from None


def _numbers(block: Any, tag: str) -> list[float]:
    values = _column(block, tag) or [""]
    check_size(len(values))
    return [_number(value, tag) for value in values]


def _crystal(block: Any) -> tuple[Pattern, list[str]]:
    import gemmi

    cell = [_numbers(block, f"_cell_{tag}")[0] for tag in _CELL_TAGS]
    if min(cell) <= 0 or not all(1 < angle < 179 for angle in cell[3:]):
        raise Refused("the cell needs lengths above 0, and angles between 0 and 180 degrees")
    basis = np.array(gemmi.UnitCell(*cell).orth.mat.tolist()).T
    check_cell(basis)
    form = "fract" if _column(block, "_atom_site_fract_x") else "Cartn"
    columns = [_numbers(block, f"_atom_site_{form}_{axis}") for axis in "xyz"]
    elements = [_element(name) for name in _column(block, "_atom_site_type_symbol", "_atom_site_label")]
    if {len(column) for column in columns} != {len(elements)}:
        raise Refused("each atom needs a label or a type symbol, and three coordinates")
    listed = np.array(columns).T if form == "fract" else np.array(columns).T @ np.linalg.inv(basis)

    operations = _operations(block, cell)
    positions: list[Floats] = []
    species: list[str] = []
    for atom in _fullest_first(block, len(elements)):
        images = _images(listed[atom], operations, basis)
        positions.extend(images)
        species += [elements[atom]] * len(images)
        check_size(len(species))
    return Pattern(basis, np.array(positions)), species


def _element(label: str) -> str:
    """Return the element of a label such as `Mo1`, `C12a` or `O2-`."""
    import gemmi

    letters = re.split(r"[^A-Za-z]", label[:2])[0]
    known = (symbol for symbol in (letters, letters[:1]) if gemmi.Element(symbol).atomic_number)
    return next(known, letters or "X").capitalize()


def _fullest_first(block: Any, atoms: int) -> list[int]:
    """Return the atoms that are present. The fullest lead, since the first at each place is kept."""
    values = _column(block, "_atom_site_occupancy")
    if len(values) != atoms:
        return list(range(atoms))
    occupancies = [_number(value or "1", "_atom_site_occupancy") for value in values]
    present = [atom for atom in range(atoms) if occupancies[atom] > 0]
    if not present:
        raise Refused("every atom has the occupancy 0")
    return sorted(present, key=lambda atom: -occupancies[atom])


def _images(position: Floats, operations: Floats, basis: Floats) -> Floats:
    """Return the different images of a position. Those that rounding alone parts become their mean."""
    images = (operations @ np.append(position, 1))[:, :3]
    found = []
    while len(images):
        steps = images - images[0]
        steps -= np.rint(steps)
        same = np.linalg.norm(steps @ basis, axis=1) < SAME_ATOM
        found.append(images[0] + steps[same].mean(axis=0))
        images = images[~same]
    return np.array(found)


def _operations(block: Any, cell: list[float]) -> Floats:
    """Return the symmetry operations as 4 × 4 matrices: those listed, or those of the named group."""
    import gemmi

    listed = _column(block, "_space_group_symop_operation_xyz", "_symmetry_equiv_pos_as_xyz")
    if len(listed) > _MAX_OPERATIONS:
        raise Refused(f"a crystal may have at most {_MAX_OPERATIONS} symmetry operations")
    hall = _column(block, "_space_group_name_Hall", "_symmetry_space_group_name_Hall")
    try:
        if listed:
            operations = [gemmi.Op(text) for text in listed]
        elif hall:
            operations = list(gemmi.symops_from_hall(hall[0]))
        else:
            operations = list(_named_group(block, cell).operations())
    except RuntimeError as error:
        raise Refused(f"the symmetry cannot be read: {quote(error)[1:-1]}") from None
    matrices = np.array([operation.float_seitz() for operation in operations])
    if not np.allclose(np.abs(np.linalg.det(matrices)), 1):
        raise Refused("a symmetry operation does not keep the volume of the cell")
    return matrices


def _named_group(block: Any, cell: list[float]) -> Any:
    import gemmi

    names = _column(
        block,
        "_space_group_name_H-M_alt",
        "_symmetry_space_group_name_H-M",
        "_space_group_IT_number",
        "_symmetry_Int_Tables_number",
    )
    name = names[0] if names else "P 1"
    group = gemmi.find_spacegroup_by_name(name, alpha=cell[3], gamma=cell[5])
    if group is None:
        raise Refused(f"{quote(name)} is no space group; list the symmetry operations")
    if group.ext == "1" and not re.search(r":\s*1", name):
        raise Refused(f"the group {quote(name)} has two origins; add :1 or :2 to it, or list its operations")
    return group
