"""Positions and edges as people type them, with the slips that they make."""

from pathlib import Path

import numpy as np
import pytest

from ooc import Lattice, Refused
from ooc.lattice.cells.catalogue import NAMES

GRAPHENE = "basis = [[2.46, 0, 0], [1.23, 2.13, 0]]\nsites = [[0, 0, 0], [1.23, 0.71, 0]]\n"


def loaded(text, steps=""):
    Path("mine.toml").write_text(text)
    return Lattice.load(f"mine.toml{steps}")


@pytest.mark.parametrize("edges", ["", "edges = [[0, 1, 0, 0], [0, 1, -1, 0], [0, 1, 0, -1]]\n"])
def test_cartesian_positions_are_noticed_and_can_be_declared(edges, caplog):
    assert loaded(GRAPHENE + edges + "cartesian = true", ":neighbours=1").known_as == "honeycomb"
    loaded(GRAPHENE + edges + "cartesian = false", ":cutoff=3")
    assert "Cartesian" not in caplog.text
    loaded(GRAPHENE + edges, ":cutoff=3")
    assert "they look Cartesian" in caplog.text


def test_cartesian_positions_that_fall_together_name_the_cause():
    fields = {"basis": [[2, 0], [0, 2]], "sites": [[0, 0], [1, 0], [0, 1]]}
    assert Lattice(**fields, cartesian=True).known_as == "lieb"
    with pytest.raises(Refused, match="they look Cartesian"):
        Lattice(**fields)
    with pytest.raises(Refused, match="true or false"):
        Lattice(**fields, cartesian="yes")


def test_positions_of_the_other_hexagonal_cell_are_noticed(caplog):
    Lattice(basis=[[1, 0], [0.5, 0.866]], sites=[[1 / 3, 2 / 3], [2 / 3, 1 / 3]])
    assert "at 60° and at 120°" in caplog.text


def test_no_lattice_of_the_catalogue_is_doubted_once_it_is_saved(caplog):
    for name in NAMES:
        Lattice.load(name).save("saved.toml")
        assert Lattice.load("saved.toml") == Lattice.load(name)
    assert [record for record in caplog.records if record.levelname == "WARNING"] == []


def test_edges_as_python_prints_them_or_numpy_loads_them():
    Path("edges.txt").write_text("[(0, 1, (0, 0)), (1, 0, (1, 0)), (1, 0, (0, 1))]\n")
    floats = np.array([[0, 1, 0, 0], [1, 0, 1, 0], [1, 0, 0, 1]], dtype=float)
    assert Lattice.load("edges.txt") == Lattice(edges=floats)
    assert Lattice(edges=floats).dual().name == "custom-dual"
