"""What is found from the graph alone: the smallest cell, the symmetry, the key and the faces."""

from collections import Counter
from dataclasses import replace
from random import Random

import pytest
from brute_force import random_cell

from ooc import Refused
from ooc.lattice.cell import Cell, End, edge_shape
from ooc.lattice.cells.catalogue import NAMES, net_of
from ooc.lattice.nets.bases import IDENTITY, apply, determinant, times
from ooc.lattice.nets.faces import _has_planar_piece, faces, is_planar
from ooc.lattice.nets.key import canonical_key
from ooc.lattice.nets.net import Net
from ooc.lattice.nets.operations import covering, dual, matching, medial, supercell
from ooc.lattice.nets.primitive import check_net, primitive, primitive_with_matrix, without_classes
from ooc.lattice.nets.symmetry import point_group, point_group_name

SQUARE_EDGES = (0, 0, 1, 0), (0, 0, 0, 1)


def net(*edges):
    sites = 1 + max(max(edge[:2]) for edge in edges)
    return Net(Cell(sites, tuple((End(a, 0, 0), End(b, x, y)) for a, b, x, y in edges)))


def disguised(given, seed):
    """The same graph in a supercell and another basis, with its sites moved and all renumbered."""
    random = Random(seed)
    cell = supercell(given, random.randint(1, 3), random.randint(1, 2)).cell
    matrix = IDENTITY
    for _ in range(4):
        matrix = times(((0, 1), (1, random.randint(-2, 2))), matrix)
    numbers = random.sample(range(cell.sites), cell.sites)
    homes = [End(number, random.randint(-3, 3), random.randint(-3, 3)) for number in numbers]
    edges = [
        tuple(homes[site].moved(*apply(matrix, (x, y))) for site, x, y in random.sample(edge, 2))
        for edge in cell.edges
    ]
    random.shuffle(edges)
    return Net(Cell(cell.sites, tuple(edges)))


def shells(cell, count=6):
    """The coordination sequences of all sites, by a search that knows nothing of the placement."""
    steps = [[] for _ in range(cell.sites)]
    for edge in cell.edges:
        for a, b in edge, edge[::-1]:
            steps[a.site].append(b.moved(-a.across, -a.down))
    sequences = set()
    for site in range(cell.sites):
        seen = {End(site, 0, 0)}
        sizes = []
        for _ in range(count):
            seen |= {step.moved(end.across, end.down) for end in seen for step in steps[end.site]}
            sizes.append(len(seen))
        sequences.add(tuple(sizes))
    return sequences


@pytest.mark.parametrize("name", NAMES)
def test_the_key_survives_renumbering_a_change_of_basis_and_a_supercell(name):
    given = net_of(name)
    other = disguised(given, name)
    assert canonical_key(other) == canonical_key(given) is not None
    assert len(point_group(primitive(other))) == len(point_group(primitive(given)))


@pytest.mark.parametrize("seed", range(30))
def test_any_graph_stays_the_same_graph_in_its_smallest_cell(seed):
    given = Net(random_cell(seed, sites=1 + seed % 5))
    other = disguised(given, seed)
    smallest, matrix = primitive_with_matrix(other)
    assert shells(smallest.cell, 4) == shells(given.cell, 4)
    assert determinant(matrix) * smallest.cell.sites == other.cell.sites
    assert canonical_key(other) == canonical_key(given)
    assert is_planar(other) == _has_planar_piece(primitive(given).cell)


def test_different_graphs_have_different_keys():
    assert len({canonical_key(net_of(name)) for name in NAMES}) == len(NAMES) - 1  # square-diagonal


def test_the_matrix_and_the_geometry_follow_the_smallest_cell():
    large = supercell(net_of("kagome"), 3, 2)
    smallest, matrix = primitive_with_matrix(large)
    (x, y), (u, v) = smallest.basis
    for vector, old in zip([(1, 0), (0, 1)], large.basis, strict=True):
        a, b = apply(matrix, vector)
        assert (a * x + b * u, a * y + b * v) == pytest.approx(old)
    for one, other in smallest.cell.edges:
        a = smallest.positions[other.site][0] + other.across - smallest.positions[one.site][0] - one.across
        b = smallest.positions[other.site][1] + other.down - smallest.positions[one.site][1] - one.down
        assert abs(complex(a * x + b * u, a * y + b * v)) == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize(
    ("name", "symbol"),
    [("square", "4mm"), ("kagome", "6mm"), ("3.3.3.3.6", "6"), ("3.3.3.4.4", "2mm"), ("martini", "3m")],
)
def test_point_groups(name, symbol):
    assert point_group_name(point_group(net_of(name))) == symbol


def test_a_symmetry_acts_on_columns():
    cell = net_of("triangular").cell
    steps = {(b.across - a.across, b.down - a.down) for edge in cell.edges for a, b in (edge, edge[::-1])}
    group = point_group(Net(cell))
    assert len(group) == 12 and all({apply(matrix, step) for step in steps} == steps for matrix in group)
    assert len(point_group(supercell(net_of("square"), 2, 1))) == 4


def test_classes_lower_the_symmetry_and_keep_cells_apart():
    assert point_group_name(point_group(replace(net_of("honeycomb"), site_classes=("B", "N")))) == "3m"
    assert point_group_name(point_group(replace(net_of("square"), edge_classes=("x", "y")))) == "2mm"
    chequered = replace(supercell(net_of("square"), 2, 2), site_classes=("Na", "Cl", "Cl", "Na"))
    assert sorted(primitive(chequered).site_classes) == ["Cl", "Na"]
    assert primitive(without_classes(chequered)).cell.sites == 1


def test_two_layers_that_fall_together_are_not_made_one():
    layers = net(*SQUARE_EDGES, (1, 1, 1, 0), (1, 1, 0, 1), (0, 1, 0, 0))
    smallest = primitive(supercell(layers, 2, 3))
    assert smallest.cell.sites == 2 and shells(smallest.cell) == shells(layers.cell)
    assert canonical_key(layers) is None and not is_planar(layers)


def test_a_supercell_of_twins_is_reduced_however_it_is_listed():
    twins = net(*((0, site, x, y) for site in (1, 2) for x, y in ((0, 0), (1, 0), (0, 1))))
    assert {primitive(disguised(twins, seed)).cell.sites for seed in range(8)} == {3}


def test_parts_that_dangle():
    dangling = net(*SQUARE_EDGES, (0, 1, 0, 0))
    assert is_planar(dangling) and canonical_key(dangling) is None
    with pytest.raises(Refused, match="could be turned over"):
        dual(dangling)
    complete = [(a, b, 0, 0) for a in range(5) for b in range(a)]
    assert not is_planar(net(*SQUARE_EDGES, *complete))


def test_a_large_supercell_is_reduced_but_not_with_a_defect():
    large = supercell(net_of("honeycomb"), 15, 14)
    assert canonical_key(large) == canonical_key(net_of("honeycomb"))
    assert canonical_key(dual(large)) == canonical_key(net_of("triangular"))
    with pytest.raises(Refused, match=r"at most 256 sites.* has 420 "):
        check_net(Net(Cell(420, large.cell.edges[1:])))


def test_an_edge_may_be_four_cells_long_in_the_reduced_basis():
    check_net(net((0, 0, 1, 0), (0, 0, 1000, 1)))
    with pytest.raises(Refused, match="reaches too far"):
        check_net(net(*SQUARE_EDGES, (0, 0, 9, 0), (0, 0, 0, 9)))


@pytest.mark.parametrize("name", [name for name in NAMES if name not in ("king", "lieb", "heavy-hex")])
def test_the_dual_of_the_dual_is_the_lattice_and_both_have_one_medial(name):
    given = net_of(name)
    other = dual(disguised(given, 1))
    assert canonical_key(dual(other)) == canonical_key(given)
    assert canonical_key(medial(other)) == canonical_key(medial(given))


@pytest.mark.parametrize(
    ("operation", "name", "result"),
    [
        (dual, "square", "square"),
        (dual, "honeycomb", "triangular"),
        (medial, "triangular", "kagome"),
        (medial, "kagome", "3.4.6.4"),
        (covering, "honeycomb", "kagome"),
        (covering, "heavy-hex", "3.12.12"),
        (matching, "square", "king"),
        (matching, "triangular", "triangular"),
    ],
)
def test_known_relations(operation, name, result):
    assert canonical_key(operation(net_of(name))) == canonical_key(net_of(result))


def test_lattices_without_a_dual():
    with pytest.raises(Refused, match="not planar"):
        faces(covering(net_of("square")))
    with pytest.raises(Refused, match="double edges"):
        dual(net_of("lieb"))


def test_operations_carry_the_classes():
    given = replace(net_of("square"), site_classes=("A",), edge_classes=("down", "across"))
    crossing = dual(given)
    directions = [edge_shape(*edge)[1][1:] for edge in crossing.cell.edges]
    assert dict(zip(crossing.edge_classes, directions, strict=True)) == {"down": (1, 0), "across": (0, 1)}
    for made in medial(given), covering(given):
        assert sorted(made.site_classes) == ["across", "down"] and set(made.edge_classes) == {"A"}
    assert Counter(matching(given).edge_classes) == {"down": 1, "across": 1, "diagonal": 2}
    assert primitive(supercell(given, 2, 3)).edge_classes == given.edge_classes


@pytest.mark.parametrize("seed", range(4))
def test_the_smallest_cell_is_found_where_unlike_parts_fall_together(seed):
    chains = [(0, 1, 0, 0), (1, 2, 0, 0), (0, 3, 0, 0), (3, 4, 0, 0), (4, 5, 0, 0)]  # of two and three sites
    large = supercell(net(*SQUARE_EDGES, *chains), 3, 2)
    assert primitive(disguised(large, seed)).cell.sites == 6
