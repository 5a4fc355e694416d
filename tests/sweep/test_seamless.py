"""The seamless sweep, against published values and the engine's plans, which share no rules with it."""

import math
from dataclasses import replace
from fractions import Fraction

import pytest
from brute_force import random_cell

from ooc.analysis.prediction import Approximation
from ooc.formats.lattices.loading import load_model
from ooc.lattice.model import Model
from ooc.lattice.seamless.cylinder import EndlessCylinder
from ooc.lattice.seamless.rollings import Rollings
from ooc.methods.p_pol.rows import NO_GUESS
from ooc.methods.p_pol.seamless_root import SeamlessCosts, arithmetic_for, find_root
from ooc.sweep import seamless
from ooc.sweep.arithmetic import DOUBLE_DOUBLE
from ooc.sweep.control import Control
from ooc.sweep.decay import decay
from ooc.sweep.engine import Engine
from ooc.sweep.planner.forecast import Limits
from ooc.sweep.seamless import SeamlessSweep
from ooc.sweep.shape import Shape


def built(model, across, digits=13, threads=1):
    sweep = SeamlessSweep(EndlessCylinder(model, across), arithmetic_for(digits), threads, lambda *_: None)
    sweep.build(1e5)
    return sweep


@pytest.mark.parametrize("by_prony", [False, True])
@pytest.mark.parametrize("digits", [5, 13, 29, 38])
def test_the_error_covers_the_published_value(published_p_pol, monkeypatch, digits, by_prony):
    if by_prony:
        monkeypatch.setattr(seamless, "WORTH_PRONY", 0)
    value, within = published_p_pol["square", "site", "cylinder"][6]
    with built(Model(sides="cylinder"), (0, -6), digits, threads=2) as sweep:
        root = find_root(sweep, NO_GUESS, digits).p
    assert abs(root.value - value) <= root.error + within
    assert root.error < Fraction(1, 10**digits)


def test_a_screw_motion_gives_the_published_helix_and_diagonal(published_p_pol):
    for across, key, n in (
        ((8, 1), ("square", "site", "helix"), 8),
        ((3, 3), ("square-diagonal", "site", "cylinder"), 3),
    ):
        value, within = published_p_pol[key][n]
        root = find_root(built(Model(sides="cylinder"), across), NO_GUESS, 13).p
        assert abs(root.value - value) <= root.error + within


@pytest.mark.parametrize("seed", range(24))
def test_the_gap_of_a_random_lattice_is_that_of_the_plans(tmp_path, seed):
    cell = random_cell(seed, sites=1 + seed % 3, extra=seed % 2, reach=1 + (seed % 8 == 3))
    sides = "helix" if seed % 4 == 1 else "cylinder"
    model = Model(cell, bond=seed % 5 < 2, sides=sides)
    width = 1 + seed % 2
    p = Fraction(3, 5)
    factors = []
    for event in "span", "wrap":
        shape = Shape(width, 20, DOUBLE_DOUBLE, replace(model, event=event), decay=True)
        with Engine(shape, Limits(1 << 31, 1)) as engine:
            factors.append(decay(engine, p, 14, tmp_path, Control())[0])
    sweep = built(model, (width, -(sides == "helix")), digits=20)
    gap = sweep.gaps((p, p), 1e-14)[0]
    rows = sweep.stride * sweep.cylinder.cells / width
    assert float(gap.value) / rows == pytest.approx(math.log(factors[0] / factors[1]), abs=1e-12)


def test_a_large_cell_costs_what_its_graph_does():
    plain = built(Model(bond=True, sides="cylinder"), (6, 0))
    coarse = built(load_model("square:supercell=3,3", bond=True, sides="cylinder"), (2, 0))
    assert coarse.states < 1.5 * 3 * plain.states  # its period has three rows


def test_the_forecast_of_the_states_learns_from_smaller_cylinders():
    rollings = Rollings(load_model("3.3.4.3.4", bond=True, sides="cylinder"))
    costs = SeamlessCosts()
    for place, across in zip(range(7), rollings.shortest_first(), strict=False):
        sweep = built(rollings.model, across)
        if place >= 4:
            assert 1 / 3 < costs.of(sweep.cylinder, 10).states / sweep.states < 3
        costs.note(sweep.cylinder, sweep.states)


def test_a_poor_guess_still_leads_to_the_root():
    model = load_model("triangular", bond=True, sides="cylinder")
    for guess in Fraction(1, 100), Fraction(99, 100):
        root = find_root(built(model, (3, 1)), Approximation(guess, Fraction(1, 10**9)), 12).p
        assert float(root.value) == pytest.approx(2 * math.sin(math.pi / 18), abs=1e-12)
