import random
from dataclasses import replace

import pytest
from brute_force import random_cell, size

from ooc.formats.lattices.loading import load_model
from ooc.lattice.cell import Cell, End
from ooc.lattice.cells.checks import checked_cell
from ooc.lattice.general.choice import cheapest_cell
from ooc.lattice.general.strip import GeneralStrip
from ooc.lattice.model import Model
from ooc.reference import general
from ooc.reference.graph import graph_of


def scrambled(cell, seed):
    """The same lattice: sheared, with its sites and edges taken from other cells and shuffled."""
    rng = random.Random(seed)
    number = rng.sample(range(cell.sites), cell.sites)
    moved = [(rng.randint(0, 1), rng.randint(0, 1)) for _ in number]
    edges = []
    for edge in rng.sample(cell.edges, len(cell.edges)):
        u, v = rng.randint(-1, 1), rng.randint(-1, 1)
        edges.append(tuple(End(number[i], x - y + moved[i][0] + u, y + moved[i][1] + v) for i, x, y in edge))
    return Cell(cell.sites, tuple(edges))


def improved(cell, bond):
    return cheapest_cell(Model(cell, bond, "cylinder"), 6)


def states(cell, bond):
    """The longest list of the plain algorithm on a small cylinder."""
    graph = graph_of(Model(cell, bond, "cylinder", "wrap"), 3, 4).neighbours
    old = {frozenset()}
    most = 0
    for site in sorted(graph):
        ahead = frozenset(edge for edge in graph[site] if edge[0] >= site)
        old = {new for state in old for new in general._extend(state, site, ahead, 2)}
        most = max(most, len(old))
    return most


def eigenvalues(cell, bond):
    """By what factors the counts that span, and those that do not wrap, grow with each row."""
    span, wrap = (Model(cell, bond, "cylinder", event) for event in ("span", "wrap"))
    spanning = [general.generating_function(span, 2, height, 1) for height in (24, 25)]
    open_ = [2 ** size(wrap, 2, h) - general.generating_function(wrap, 2, h, 1) for h in (24, 25)]
    return spanning[1] / spanning[0], open_[1] / open_[0]


@pytest.mark.parametrize(("name", "bond"), [("honeycomb", True), ("kagome", False)])
def test_a_scrambled_cell_comes_back(name, bond):
    cell = load_model(name).cell
    better = improved(scrambled(cell, 1), bond)
    assert states(better, bond) <= 2 * states(cell, bond)
    assert eigenvalues(better, bond) == pytest.approx(eigenvalues(cell, bond), rel=1e-8)


def test_a_random_cell_keeps_its_cylinder_and_the_limits():
    seed = 0
    cell = random_cell(seed, sites=3, extra=1, reach=1)
    better = improved(scrambled(cell, seed), False)
    assert checked_cell(better.sites, [[list(end) for end in edge] for edge in better.edges]) == better
    assert eigenvalues(better, False) == pytest.approx(eigenvalues(cell, False), rel=1e-5)


def test_a_good_cell_is_not_made_worse():
    model = load_model("4.8.8", False, "cylinder")
    given, chosen = (GeneralStrip(one, 6) for one in (model, replace(model, cell=cheapest_cell(model, 8))))
    assert chosen.work(20, 10**6) <= given.work(20, 10**6)
