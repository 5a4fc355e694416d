import pytest

from ooc.formats.lattices.loading import load_model
from ooc.lattice.cell import Cell, End
from ooc.lattice.cells.turning import height, turned


def square_lattice(one, other):
    """With one site, whose two edges go so many cells across and down."""
    return Cell(1, ((End(0, 0, 0), End(0, *one)), (End(0, 0, 0), End(0, *other))))


@pytest.mark.parametrize("name", ["square", "square-diagonal", "kagome", "4.8.8", "3.4.6.4"])
def test_a_cell_about_as_high_as_wide_stays(name):
    assert turned(load_model(name).cell) is None


@pytest.mark.parametrize(("steps", "flatness"), [(((0, 1), (1, 1)), 2), (((0, 1), (1, 2)), 5)])
def test_a_square_lattice_that_is_rolled_at_an_angle_comes_back_to_its_axis(steps, flatness):
    cell = square_lattice(*steps)
    assert height(cell) == pytest.approx(1 / flatness)
    found = turned(cell)
    assert found.across in steps
    assert height(found.cell) == pytest.approx(1)
    moves = {(abs(a.across - b.across), abs(a.down - b.down)) for a, b in found.cell.edges}
    assert moves == {(1, 0), (0, 1)}
