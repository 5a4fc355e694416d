from fractions import Fraction
from itertools import product

import pytest
from brute_force import counts, random_cell, size
from flint import fmpz_poly

from ooc import reference
from ooc.formats.lattices.loading import load_model
from ooc.lattice.cells.catalogue import ALIASES
from ooc.lattice.model import SQUARE_PLANE, Model
from ooc.reference import general


@pytest.mark.parametrize(
    ("width", "height"), [(1, 1), (1, 5), (6, 1), (2, 6), (6, 2), (3, 4), (5, 3), (4, 4)]
)
def test_brute_force(brute_force, width, height):
    assert reference.coefficients(width, height) == list(brute_force(width, height))


def test_published_totals(published_totals):
    for (width, height), total in published_totals.items():
        if width <= 5 or height == 4 or width == height <= 7:
            assert reference.generating_function(width, height, 1) == total


def test_published_coefficients_at_width_9(published_coefficients):
    assert reference.coefficients(9, 9) == list(published_coefficients[9, 9])


def test_any_number_type(brute_force):
    counts, z = list(brute_force(3, 3)), Fraction(-2, 7)
    assert reference.generating_function(3, 3, fmpz_poly([0, 1])) == fmpz_poly(counts)
    assert reference.generating_function(3, 3, z) == sum(a * z**k for k, a in enumerate(counts))
    assert reference.generating_function(3, 3, 0) == 0


PROBLEMS = [("free", "span"), *product(("cylinder", "helix"), ("span", "wrap"))]


def agrees_with_brute_force(cell):
    tried = 0
    for bond, (sides, event), width in product((False, True), PROBLEMS, (1, 2, 3)):
        model = Model(cell, bond, sides, event)
        if height := 12 // size(model, width, 1):
            expected = list(counts(model, width, height))
            assert general.coefficients(model, width, height) == expected, (model, width)
            tried += 1
    return tried > 0


@pytest.mark.parametrize("name", ALIASES)
def test_named_lattices(name):
    assert agrees_with_brute_force(load_model(name).cell)


@pytest.mark.parametrize("seed", range(10))
def test_random_cells(seed):
    assert agrees_with_brute_force(random_cell(seed))


def test_an_edge_from_above_to_below_always_spans(tmp_path):
    file = tmp_path / "long.toml"
    file.write_text("sites = 1\nedges = [[[0,0,0], [0,1,0]], [[0,0,0], [0,0,1]], [[0,0,0], [0,0,2]]]")
    assert reference.coefficients(3, 1, lattice=file) == [1, 3, 3, 1]
    assert reference.coefficients(2, 1, lattice=file, bond=True) == list(counts(load_model(file, True), 2, 1))


def test_general_algorithm_past_brute_force(published_totals):
    assert general.generating_function(SQUARE_PLANE, 6, 6, 1) == published_totals[6, 6]
    assert reference.generating_function(6, 6, 1, lattice="triangular") == 2**35
    bonds = reference.coefficients(5, 5, bond=True)
    assert (len(bonds) - 1, sum(bonds)) == (5**2 + 4**2, 2**40)
    z = Fraction(3, 2)  # the occupied sites wrap unless the empty ones span by king's moves
    wrap = reference.generating_function(5, 4, z, sides="cylinder", event="wrap")
    span = reference.generating_function(5, 4, 1 / z, lattice="king", sides="cylinder")
    assert wrap + span * z**20 == (1 + z) ** 20
