"""Crystals that ASE builds and writes, and CIFs as databases have them."""

from pathlib import Path

import ase.io
import numpy as np
import pytest
from ase import Atoms
from ase.build import bulk, graphene, make_supercell, mx2

from ooc import Refused
from ooc.formats.lattices.crystals import net_from_atoms
from ooc.formats.lattices.reader import read_nets
from ooc.lattice.nets.joining import only_species
from ooc.lattice.nets.primitive import primitive


def cif(group, *atoms, cell=(2.46, 2.46, 6.7, 90, 90, 120)):
    tags = ("length_a", "length_b", "length_c", "angle_alpha", "angle_beta", "angle_gamma")
    lines = ["data_x", *(f"_cell_{tag} {value}" for tag, value in zip(tags, cell, strict=True))]
    lines += [f"_symmetry_space_group_name_H-M '{group}'", "loop_"]
    lines += [f"_atom_site_{tag}" for tag in ("label", "fract_x", "fract_y", "fract_z", "occupancy")]
    return "\n".join([*lines, *atoms, ""])


GRAPHITE = cif("P 63/m m c", "C1 0 0 0.25 1", "C2 0.333(2) 0.667 1/4 .")


@pytest.mark.parametrize("name", ["a.cif", "POSCAR", "a.vasp", "a.xyz"])
@pytest.mark.parametrize("axis", range(3))
def test_a_noisy_sheet_with_its_vacuum_along_any_axis(name, axis, identify):
    atoms = graphene("BN", a=2.5, vacuum=7, size=(3, 2, 1))
    atoms.pbc = True
    atoms.rattle(0.02, seed=axis)
    atoms.positions[:, 2] -= 7  # the sheet lies on a face of the cell
    atoms.wrap()
    atoms.positions[3] += atoms.cell[0] * 2 - atoms.cell[2]
    atoms.cell = np.roll(atoms.cell, axis + 1, axis=0)
    ase.io.write(name, atoms)
    (entry,) = read_nets(name)
    assert identify(entry.net) == "honeycomb"
    assert entry.net.site_classes == ("B", "N") * 6


def test_a_sheet_that_lies_along_no_face_of_the_cell(identify):
    atoms = graphene(vacuum=1.7)
    atoms.pbc = True
    assert identify(net_from_atoms(make_supercell(atoms, [[1, 0, 1], [0, 1, 1], [1, 1, 3]]))) == "honeycomb"


def test_atoms_without_a_third_vector(identify):
    net = net_from_atoms(mx2())
    assert net.site_classes == ("Mo", "S", "S")
    assert len(net.cell.edges) == 6
    assert identify(only_species(net, ["Mo"])) == "triangular"


@pytest.mark.parametrize(
    "text",
    [
        GRAPHITE,
        GRAPHITE.replace("_cell_", "_cell.").replace("_atom_site_", "_atom_site."),
        cif("R -3 m", "C 0 0 1/6 1", cell=(2.46, 2.46, 10.04, 90, 90, 120)),
        cif("R -3 m", "C 1/6 1/6 1/6 1", cell=(3.635, 3.635, 3.635, 39.49, 39.49, 39.49)),
        cif("P 6/m m m", "Mg 0 0 0 1", "B 0.3333 0.6667 0.5 1", cell=(3.08, 3.08, 3.52, 90, 90, 120)),
        cif("P 6/m m m", "N1 1/3 2/3 0 0.1", "C1 1/3 2/3 0 0.9"),
    ],
    ids=["graphite", "dotted tags", "hexagonal axes", "rhombohedral axes", "MgB2", "shared site"],
)
def test_one_sheet_of_a_stacked_crystal(text, read, identify):
    net = read("a.cif", text)
    assert identify(net) == "honeycomb"
    assert net.site_classes in [("C", "C"), ("B", "B")]


def test_different_sheets_are_entries_of_their_own(identify):
    text = cif("P 1", "C 0 0 0 1", "C 1/3 2/3 0 1", "B 0 0 .5 1", "N 1/3 2/3 .5 1")
    Path("a.cif").write_text(text)
    assert {entry.name: entry.net.site_classes for entry in read_nets("a.cif")} == {
        "a-1": ("C", "C"),
        "a-2": ("B", "N"),
    }
    (entry,) = read_nets("a.cif", ["N"])
    assert identify(only_species(entry.net, ["N"])) == "triangular"


def test_a_species_may_lie_in_sheets_inside_a_solid(read, identify):
    text = cif("P 4/m m m", "Cu 0 0 0 1", "O 0 .5 0 1", "O 0 0 1/3 1", cell=(3.8, 3.8, 5.7, 90, 90, 90))
    with pytest.raises(Refused, match=r"has no sheets.*:only="):
        read("a.cif", text)
    assert identify(read("a.cif", text, ["Cu"])) == "square"


def test_the_last_frame_of_a_relaxation_counts(read):
    ase.io.write("frames.xyz", [graphene(vacuum=5), graphene("BN", vacuum=5)])
    assert read("a.xyz", Path("frames.xyz").read_text()).site_classes == ("B", "N")


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.cif", GRAPHITE.replace("P 63/m m c", "Q 7"), "'Q 7' is no space group"),
        ("a.cif", GRAPHITE.replace("P 63/m m c", "P 4/n m m"), "has two origins"),
        ("a.cif", GRAPHITE.replace("_cell_angle_gamma 120", ""), "_cell_angle_gamma is missing"),
        ("a.cif", GRAPHITE.replace("0.667", "?"), "_atom_site_fract_y is missing"),
        ("a.cif", GRAPHITE[:-6], "line 9: this is not CIF"),
        ("a.xyz", "1\nwater\nO 0 0 0", "no cell that repeats"),
        ("a.xyz", "3\n\nO 0 0 0", "the file ends before"),
        ("POSCAR", "C\n1\n1 0 0\n0 1 0\n0 0 1\nC\n999999999\nDirect\n0 0 0", "at most 10,000 sites"),
        ("POSCAR", "C\n1\n1 0 0\n1 0 0\n0 0 1\nC\n1\nCartesian\n0 0 0", "span no volume"),
    ],
    ids=lambda value: value[:12],
)
def test_a_bad_crystal_is_refused(name, text, message, read):
    with pytest.raises(Refused, match=f"^{name}.*{message}"):
        read(name, text)


@pytest.mark.parametrize(
    ("atoms", "message"),
    [(bulk("Si"), "has no sheets"), (Atoms(), "has no atoms"), ("graphene", "must be an ase.Atoms")],
)
def test_what_is_no_sheet_is_refused(atoms, message):
    with pytest.raises(Refused, match=message):
        net_from_atoms(atoms)


@pytest.mark.parametrize("seed", range(3))
def test_a_shuffled_supercell_is_reduced_although_its_bridges_fall_together(seed):
    bridges = [(x, 0, z) for x in (1.2, 2.7) for z in (0.9, -0.9)]  # two of two atoms, between the same ends
    atoms = Atoms("NC4O", [(0, 0, 0), *bridges, (0, 1.5, 0)], cell=(3.9, 3, 20), pbc=True) * (4, 3, 1)
    atoms.rattle(0.005, seed=seed)
    net = net_from_atoms(atoms[np.random.default_rng(seed).permutation(len(atoms))])
    assert primitive(net).cell.sites == 6


@pytest.mark.parametrize(("title", "species"), [("B N sheet", ("B", "N")), ("my sheet", ("1", "2"))])
def test_a_poscar_without_a_line_of_species(title, species, read, identify):
    cell = "2.5\n1 0 0\n0.5 0.866 0\n0 0 8\n"
    net = read("POSCAR", f"{title}\n{cell} 1 1\nSelective dynamics\nCart\n0 0 0 T T F\n.5 .289 0 T T F\n")
    assert (identify(net), net.site_classes) == ("honeycomb", species)


@pytest.mark.parametrize("name", ["a.xsf", "a.pdb", "geometry.in"])
@pytest.mark.filterwarnings("ignore:FHI-aims")
def test_other_crystal_formats_are_refused_with_advice(name):
    ase.io.write(name, bulk("Cu"))
    with pytest.raises(Refused, match="convert it to CIF"):
        read_nets(name)
