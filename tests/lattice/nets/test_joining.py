from collections import Counter
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from ooc import Refused
from ooc.lattice.cell import KING, Cell, End
from ooc.lattice.nets.joining import only_species, with_cutoff, with_nearest, with_shells
from ooc.lattice.nets.misfits import misfits
from ooc.lattice.nets.net import Net
from ooc.lattice.nets.pairs import Pattern

UNIT = ((1, 0), (0, 1))
HEXAGONAL = ((1, 0), (-0.5, 0.866))


def points(basis, *positions, **more):
    return Net(Cell(len(positions), ()), basis, positions, **more)


def degrees(net):
    counts = Counter(end.site for edge in net.cell.edges for end in edge)
    return [counts[site] for site in range(net.cell.sites)]


def with_edges(net, edges):
    return Net(Cell(net.cell.sites, tuple(edges)), net.basis, net.positions)


KAGOME = with_nearest(points(HEXAGONAL, (0.5, 0), (0, 0.5), (0.5, 0.5)))


@pytest.mark.parametrize(("seed", "dimension"), list(product(range(6), (2, 3))))
def test_pairs_are_those_of_a_search_through_all_cells(seed, dimension):
    rng = np.random.default_rng(seed)
    basis = np.eye(dimension) + np.triu(rng.uniform(-1.5, 1.5, (dimension, dimension)), 1)
    positions = rng.uniform(-0.5, 1.5, (7, dimension))
    distance = rng.uniform(0.3, 1.2)
    offsets = np.array(list(product(range(-9, 10), repeat=dimension)))
    expected = set()
    for first, second in product(range(7), repeat=2):
        lengths = np.linalg.norm((positions[second] + offsets - positions[first]) @ basis, axis=1)
        near = map(tuple, offsets[lengths <= distance].tolist())
        expected |= {(first, second, cells) for cells in near if (first, (0,) * dimension) < (second, cells)}
    assert sorted(Pattern(basis, positions).pairs_within(distance).rows()) == sorted(expected)


@pytest.mark.parametrize(
    ("net", "sizes"),
    [
        (points(UNIT, (0, 0)), [4, 4, 4, 8, 4, 4, 8, 8, 4, 8]),
        (points(HEXAGONAL, (0, 0)), [6, 6, 6, 12, 6, 6, 12, 6, 12, 12]),
        (points(HEXAGONAL, (0.333, 0.667), (0.667, 0.333)), [3, 6, 3, 6, 6, 6, 6, 3, 6, 12]),
    ],
)
def test_the_sizes_of_shells(net, sizes):
    assert [degrees(with_shells(net, [shell]))[0] for shell in range(1, 11)] == sizes
    assert degrees(with_shells(net, (3, 1)))[0] == sizes[0] + sizes[2]


def test_a_cutoff_takes_in_its_own_distance():
    square = points(UNIT, (0, 0))
    assert [degrees(with_cutoff(square, cutoff)) for cutoff in (1, 1.41, 1.4142, 2)] == [[4], [4], [8], [12]]


def test_nearest_neighbours_need_not_be_equally_near():
    assert degrees(with_nearest(points(((1, 0), (0, 2.5)), (0, 0)))) == [4]
    breathing = with_nearest(points(((1, 0), (0.5, 0.866)), (0, 0), (0.4, 0), (0, 0.4)))
    assert degrees(breathing) == [4, 4, 4]
    assert breathing.rule == "nearest neighbours, 0.4 to 0.6 apart"


@pytest.mark.parametrize(
    ("step", "message"),
    [
        (lambda: with_cutoff(KAGOME, 0.1), "the nearest are 0.5 apart"),
        (lambda: with_cutoff(KAGOME, 1e9), "too many pairs"),
        (lambda: with_cutoff(KAGOME, float("nan")), "a distance above 0"),
        (lambda: with_cutoff(Net(KING), 1), "needs a basis and the positions"),
        (lambda: with_shells(KAGOME, [0]), "whole numbers from 1"),
        (lambda: only_species(KAGOME, ["Cu"]), "have no species"),
        (lambda: only_species(replace(KAGOME, site_classes=("A", "B", "A")), ["C"]), "there are A, B$"),
    ],
)
def test_refusals(step, message):
    with pytest.raises(Refused, match=message):
        step()


@pytest.mark.parametrize("index", range(6))
def test_each_slip_in_kagome_is_noticed(index):
    edges = list(KAGOME.cell.edges)
    start, end = edges.pop(index)
    (warning,) = misfits(with_edges(KAGOME, edges))
    assert f"{list(start)} and {list(end)} are nearest neighbours" in warning
    mistyped = with_edges(KAGOME, [*edges, (start, end._replace(down=end.down + 2))])
    assert misfits(mistyped)[0].startswith("edge 6, ")


def test_lattices_that_ignore_distances_on_purpose_get_no_warning():
    triangular = with_nearest(points(HEXAGONAL, (0, 0), (1 / 3, 2 / 3), (2 / 3, 1 / 3)))
    dice = with_edges(triangular, [edge for edge in triangular.cell.edges if edge[0].site == 0])
    assert degrees(dice) == [6, 3, 3]
    assert misfits(dice) == misfits(Net(KING, UNIT, ((0, 0),))) == []
    far = with_edges(KAGOME, [*KAGOME.cell.edges, (End(0, 0, 0), End(0, 1, 0))])
    assert misfits(far)
    assert not misfits(replace(far, edge_classes=("near",) * 6 + ("far",)))


def test_an_edge_dropped_from_dice_or_from_a_tiny_cell_is_noticed():
    triangular = with_nearest(points(HEXAGONAL, (0, 0), (1 / 3, 2 / 3), (2 / 3, 1 / 3)))
    dice = [edge for edge in triangular.cell.edges if edge[0].site == 0]
    one_site = with_nearest(points(HEXAGONAL, (0, 0)))
    for net, edges in (triangular, dice), (one_site, one_site.cell.edges):
        for start, end in edges:
            (warning,) = misfits(with_edges(net, [edge for edge in edges if edge != (start, end)]))
            assert f"{list(start)} and {list(end)} are nearest neighbours" in warning
