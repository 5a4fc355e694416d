from pathlib import Path

import numpy as np
import pytest
from brute_force import random_cell

import ooc


def numbered(figure):
    """Each number in the picture, with its place."""
    texts = figure.axes[0].texts
    return [(int(text.get_text()), text.get_position()) for text in texts if text.get_text().isdigit()]


def test_the_command_draws_a_named_lattice(run_ooc):
    run_ooc("plot lattice snub-square")
    assert Path("lattice.png").read_bytes().startswith(b"\x89PNG")


def test_without_positions_the_honeycomb_comes_out_regular():
    Path("bare.toml").write_text(
        "sites = 2\nedges = [[[0,0,0],[1,0,0]], [[0,0,0],[1,1,0]], [[0,0,0],[1,0,1]]]"
    )
    (_, centre), *others = sorted(numbered(ooc.plot("lattice", "bare.toml")))
    assert [np.hypot(*np.subtract(place, centre)) for _, place in others] == pytest.approx([3**-0.5] * 3)


@pytest.mark.parametrize("seed", [2])  # two of its sites balance at one point
def test_no_site_hides_another_and_a_name_stays_text(seed):
    edges = [[list(end) for end in edge] for edge in random_cell(seed, sites=6).edges]
    Path("odd.toml").write_text(f"name = 'a $\\frac$ <b>'\nsites = 6\nedges = {edges}")
    figure = ooc.plot("lattice", Path("odd.toml"))
    assert figure.axes[0].get_title() == "a-frac-b"
    assert {site for site, _ in numbered(figure)} == set(range(6))
    assert len({tuple(np.round(place, 3)) for _, place in numbered(figure)}) == len(numbered(figure))


@pytest.mark.parametrize("sources", [(), ("square", "king"), ({1: "0.5"},)])
def test_it_takes_one_lattice(sources):
    with pytest.raises(ooc.Refused, match="needs one lattice"):
        ooc.plot("lattice", *sources)


def test_classes_have_colours_and_their_names_stay_text():
    edges = [(0, 1, (0, 0)), (0, 1, (1, 0)), (0, 1, (0, 1))]
    lattice = ooc.Lattice(edges=edges, site_classes=["_a", r"$\frac$"], edge_classes=["x", "x", "z"])
    figure = ooc.plot("lattice", lattice, output="a.png")
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["_a", r"$\frac$", "x", "z"]
    first, second = figure.axes[0].collections[0].get_facecolors()[-2:]
    assert tuple(first) != tuple(second)
