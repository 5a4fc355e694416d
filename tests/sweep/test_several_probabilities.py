"""Sweeps in which sites and bonds have probabilities of their own."""

import random
import tempfile
import threading
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import brute_force
import pytest
from flint import fmpz_poly

from ooc import reference
from ooc.errors import Failed, Refused, Stopped
from ooc.lattice.cell import SQUARE
from ooc.lattice.general.cuts import CUTS
from ooc.lattice.identities import check_identities
from ooc.lattice.let import parse_occupation, with_let
from ooc.lattice.model import Model
from ooc.lattice.nets.net import Net
from ooc.lattice.occupation import Occupations
from ooc.lattice.strips import site_count
from ooc.reference import general
from ooc.sweep.arithmetic import DOUBLE_DOUBLE, MODULAR, REAL
from ooc.sweep.control import Control
from ooc.sweep.engine import Engine
from ooc.sweep.planner.forecast import Limits
from ooc.sweep.shape import Shape

PRIME, POINT = 2**60 - 93, 12_345_679
AMPLE, SHARDED = Limits(4 << 30, 1), Limits(4 << 30, 1, shards=2)
VALUES = ["p", "p/2", "0.8", "1-p^2", "1", "1e-9", "3p^2-2p^3"]


def folder():
    return Path(tempfile.mkdtemp(dir=".")) / "sweep"


def square(let, **problem):
    return with_let(Model(**problem), Net(SQUARE), let)


def random_model(seed, values):
    """Its sites and edges are in up to four classes, and perhaps one of them is absent."""
    rng = random.Random(seed)
    cell = brute_force.random_cell(seed, sites=rng.choice((1, 1, 2)), extra=rng.choice((0, 1)))
    classes = rng.sample(values, min(len(values), 3))
    chosen = [rng.choice(classes) for _ in range(cell.sites + len(cell.edges))]
    if seed % 7 == 0:
        chosen[rng.randrange(len(chosen))] = "0"
    chosen = tuple(map(parse_occupation, chosen))
    occupations = Occupations(chosen[: cell.sites], chosen[cell.sites :])
    return Model(cell, bool(seed % 2), *brute_force.PROBLEMS[seed % 5], occupations=occupations)


def check_sweep(shape, p, limits=AMPLE):
    """Give the exact values, which the sweep must come within its bound of."""
    wanted = [general.probability(shape.model, shape.width, m, p) for m in range(1, shape.height + 1)]
    with Engine(shape, limits) as engine:
        found = engine.probability(p, folder(), Control(), all_heights=True)
    for value, exact in zip(found, wanted, strict=True):
        assert abs(Fraction(value) - exact) <= exact * shape.relative_error(), (shape, p)
    return wanted


@pytest.mark.parametrize("seed", [*range(24), *range(25, 30)])  # 24 takes seconds in two halves
def test_random_lattices_agree_with_brute_force(seed):
    model = random_model(seed, VALUES)
    p = Fraction(random.Random(seed).choice(["3/5", "3/5", "1/999", "0", "1"]))
    tried = 0
    for width in (1, 2) if model.cell.sites == 1 or not model.bond else (1,):
        shape = Shape(width, 2, REAL[seed // 10], model, cut=CUTS[seed % 3])
        for height, exact in enumerate(check_sweep(shape, p, SHARDED if seed % 4 < 2 else AMPLE), 1):
            if (by_trying := brute_force.probability(model, width, height, p)) is not None:
                assert exact == by_trying
                tried += 1
    assert tried


@pytest.mark.parametrize("seed", range(20))
def test_the_values_0_1_and_p_have_counts(seed):
    model = random_model(seed, ["p", "p", "1"])
    wanted = [general.coefficients(model, 2, m) for m in (1, 2)]
    p = Fraction(2, 5)
    for height, counts in enumerate(wanted, 1):
        assert check_identities(model, 2, height, counts)
        by_counts = sum(a * p**k * (1 - p) ** (len(counts) - 1 - k) for k, a in enumerate(counts))
        assert by_counts == general.probability(model, 2, height, p)
    with Engine(Shape(2, 2, MODULAR, model, cut=CUTS[seed % 3]), SHARDED if seed > 14 else AMPLE) as engine:
        (found,) = engine.residues(PRIME, [POINT], folder(), Control(), all_heights=True)
    assert found == [fmpz_poly(counts[::-1])(POINT) % PRIME for counts in wanted]


def test_the_reference_takes_let():
    """A single column of three sites spans through four bonds, and only e0 leads down."""
    wanted = Fraction(1, 3) ** 3 * Fraction(1, 6) ** 4
    assert reference.probability(1, 3, "1/3", let={"bonds": "0.1", "e0": "p/2"}) == wanted
    assert reference.coefficients(1, 3, let={"bonds": "p"}) == [0] * 7 + [1]
    assert reference.generating_function(1, 3, 10, let={"bonds": "p"}) == 10**7


def test_a_bond_to_a_dead_end_is_not_counted():
    """Of the square lattice's bonds, those that stick out at the side and those of the last row are idle."""
    model = square({"sites": "p"}, bond=True)
    assert site_count(model, 2, 2) == len(general.coefficients(model, 2, 2)) - 1 == 5 + 6


def test_the_identities_see_a_wrong_count():
    model = square({"bonds": "p"})
    counts = general.coefficients(model, 2, 2)
    assert counts[:6] == [0, 0, 0, 0, 0, 2]  # a column has two sites and three bonds
    with pytest.raises(Failed, match="low-density"):
        check_identities(model, 2, 2, [0, 0, 0, 0, 1, *counts[5:]])


def test_other_values_have_no_counts():
    with (
        Engine(Shape(2, 2, MODULAR, square({"bonds": 0.8})), AMPLE) as engine,
        pytest.raises(Refused, match="0, 1 or p, not 4/5"),
    ):
        engine.residues(PRIME, [POINT], folder(), Control())


@pytest.mark.parametrize(("value", "cause"), [("3p", "above 1"), ("1e-70", "make it exactly 0")])
def test_a_probability_out_of_range_is_refused(value, cause):
    with (
        Engine(Shape(2, 2, DOUBLE_DOUBLE, square({"e0": value})), AMPLE) as engine,
        pytest.raises(Refused, match=cause),
    ):
        engine.probability(Fraction(1, 2), folder(), Control())


@pytest.mark.parametrize(("event", "absent"), [("span", "e0"), ("wrap", "e1"), ("span", "bonds")])
def test_an_impossible_event_gives_zero_at_any_height(event, absent):
    model = square({absent: 0}, sides="cylinder", event=event)
    with Engine(Shape(3, 10**5, DOUBLE_DOUBLE, model), AMPLE) as engine:
        assert engine.probability(Fraction(1, 2), folder(), Control()) == [0]


@pytest.mark.parametrize("event", ["span", "wrap"])
def test_stops_never_change_a_bit(event):
    model = square({"sites": "0.9", "e0": "p/2"}, bond=True, sides="helix", event=event)
    shape, p = Shape(4, 4, DOUBLE_DOUBLE, model), Fraction(4, 5)
    check_sweep(shape, p)
    with Engine(shape, AMPLE) as engine:
        unbroken = engine.probability(p, folder(), Control())
    own = folder()
    for row in 0.3, 1.2, 2.4:
        stop = threading.Event()
        with Engine(shape, replace(SHARDED, shards=3)) as engine, pytest.raises(Stopped):
            engine.probability(
                p, own, Control(stop, report=lambda r, row=row, stop=stop: r > row and stop.set())
            )
    with Engine(shape, SHARDED) as engine:
        assert engine.probability(p, own, Control()) == unbroken
        assert engine.resumed
