import math

import pytest

from ooc.formats.lattices.loading import load_model
from ooc.lattice.cell import Cell, End
from ooc.lattice.isotropic import isotropic_drawing
from ooc.lattice.model import Model


def model_of(sites, edges):
    return Model(Cell(sites, tuple((End(i, 0, 0), End(j, x, y)) for i, j, x, y in edges)))


HEXAGON_SIDE = math.sqrt(4 / math.sqrt(27))  # where a hexagon has the area 2


@pytest.mark.parametrize(
    ("name", "axis", "edge", "face"),
    [("square", 4, 1, math.sqrt(2)), ("honeycomb", 6, HEXAGON_SIDE, 2 * HEXAGON_SIDE)],
)
def test_a_regular_lattice_is_drawn_regular(name, axis, edge, face):
    drawing = isotropic_drawing(load_model(name))
    assert (drawing.axis, len(drawing.symmetries)) == (axis, 2 * axis)
    assert (drawing.longest_edge, drawing.widest_face) == pytest.approx((edge, face))


def test_a_slanted_supercell_is_measured_as_its_lattice():
    """The square lattice, in the cell of two sites that (2, 0) and (6, 1) span."""
    drawing = isotropic_drawing(model_of(2, [(0, 1, 0, 0), (1, 0, 1, 0), (0, 0, -3, 1), (1, 1, -3, 1)]))
    assert (drawing.axis, drawing.period) == (4, pytest.approx(1))
    assert [drawing.length(vector) for vector in ((1, 0), (0, 1))] == pytest.approx([2, math.sqrt(37)])
    assert [abs(image) for image in drawing.images((-1, 1))] == pytest.approx(8 * [math.sqrt(17)])


def test_crossings_are_noticed_even_where_two_layers_lie_on_each_other():
    layers = [(site, site, x, 1 - x) for site in (0, 1) for x in (0, 1)]
    assert not isotropic_drawing(model_of(2, [*layers, (0, 1, 0, 0)])).planar
    assert not isotropic_drawing(load_model("king")).planar
    assert isotropic_drawing(load_model("4.6.12")).planar


def test_unequal_probabilities_lower_the_symmetry():
    assert isotropic_drawing(load_model("square", bond=True, let={"e0": "p/2"})).axis == 2
    assert isotropic_drawing(load_model("square", let={"bonds": "0.8"})).axis == 4
