"""The general rules on the engine, against brute force and against the square plane's own rules."""

import tempfile
import threading
from fractions import Fraction
from itertools import product
from pathlib import Path

import pytest
from brute_force import counts, random_cell, size
from flint import fmpz_poly

import ooc
from ooc import reference
from ooc.errors import Refused, Stopped
from ooc.formats.lattices.loading import load_model
from ooc.lattice.cell import SQUARE, Cell
from ooc.lattice.cells.catalogue import ALIASES
from ooc.lattice.general.geometry import ORDERS
from ooc.lattice.general.strip import GeneralStrip
from ooc.lattice.model import Model
from ooc.sweep.arithmetic import DOUBLE, DOUBLE_DOUBLE, MODULAR, TRIPLE_DOUBLE
from ooc.sweep.control import Control
from ooc.sweep.planner.forecast import Limits
from ooc.sweep.shape import Shape
from ooc.sweep.sideways import open_engine

PRIME, POINT = 2**60 - 93, 12_345_679  # two different polynomials of this size hardly ever agree there
AMPLE = Limits(4 << 30, 1)
PROBLEMS = [("free", "span"), *product(("cylinder", "helix"), ("span", "wrap"))]
SQUARE_AGAIN = Cell(1, SQUARE.edges[::-1])  # not the released cell, and so it gets the general rules


def folder():
    return Path(tempfile.mkdtemp(dir=".")) / "sweep"


def residues(model, width, height, limits=AMPLE, **how):
    with open_engine(Shape(width, height, MODULAR, model, **how), limits) as engine:
        return engine.residues(PRIME, [POINT], folder(), Control(), all_heights=True)[0]


def residue_of(coefficients):
    return fmpz_poly(list(coefficients)[::-1])(POINT) % PRIME


def exact(coefficients, p):
    return sum(a * p**k * (1 - p) ** (len(coefficients) - 1 - k) for k, a in enumerate(coefficients))


def check_probabilities(shape, p, wanted, limits=AMPLE):
    with open_engine(shape, limits) as engine:
        found = engine.probability(p, folder(), Control(), all_heights=True)
    for value, coefficients in zip(found, wanted, strict=True):
        assert (
            abs(Fraction(value) - exact(coefficients, p)) <= exact(coefficients, p) * shape.relative_error()
        )


def check_against_brute_force(model, most_sites, widths):
    for width in widths:
        if height := min(most_sites // size(model, width, 1), 5):
            wanted = [residue_of(counts(model, width, m)) for m in range(1, height + 1)]
            assert residues(model, width, height) == wanted, (model, width)


@pytest.mark.parametrize("name", ALIASES)
def test_every_named_lattice(name):
    for bond, (sides, event) in product((False, True), PROBLEMS):
        model = load_model(name, bond, sides, event)
        check_against_brute_force(model, max(12, size(model, 1, 1)), range(1, 5))


@pytest.mark.parametrize("seed", range(12))
def test_random_cells(seed):
    for bond, (sides, event) in product((False, True), PROBLEMS):
        check_against_brute_force(Model(random_cell(seed), bond, sides, event), 10, range(1, 4))


@pytest.mark.parametrize("width", [1, 2, 7, 12, 13])
def test_the_general_rules_agree_with_the_squares_own(width):
    assert residues(Model(SQUARE_AGAIN), width, 9) == residues(Model(), width, 9)


@pytest.mark.parametrize("order", ORDERS)
def test_the_order_of_a_legs_sites_changes_no_count(order, monkeypatch):
    for model, width in (
        (load_model("triangular", False, "cylinder", "wrap"), 6),
        (load_model("square", True, "cylinder"), 5),
    ):
        ordered = GeneralStrip(model, width, order=order)
        ordered.name += order  # plans are kept by name
        monkeypatch.setattr(Shape, "strip", ordered)
        assert residues(model, width, 3)[-1] == residue_of(reference.general.coefficients(model, width, 3))


def test_wrapping_on_the_square_lattice_is_not_spanning_by_kings_moves():
    p, found = Fraction(3, 5), []
    for model, at in (
        (load_model("square", False, "cylinder", "wrap"), p),
        (load_model("king", False, "cylinder"), 1 - p),
    ):
        with open_engine(Shape(11, 12, DOUBLE_DOUBLE, model), Limits(4 << 30, 2, shards=3)) as engine:
            found.append(Fraction(engine.probability(at, folder(), Control())[0]))
    assert abs(sum(found) - 1) < 1e-28


def test_bonds_at_the_threshold_approach_cardys_formula():
    cardy = 0.175647  # for twice the width; J. L. Cardy, J. Phys. A 25 (1992) L201
    off = [n * (float(ooc.probability(n, "1/2", height=2 * n, bond=True).value) - cardy) for n in (4, 8)]
    assert off[1] == pytest.approx(off[0], rel=0.06)


@pytest.mark.parametrize("p", ["1/2", "0.9999999999", "1/300", "1e-20"])
@pytest.mark.parametrize("arithmetic", [DOUBLE, DOUBLE_DOUBLE, TRIPLE_DOUBLE], ids=lambda one: one.name)
def test_probabilities_keep_their_significant_digits(arithmetic, p):
    for model, width, height in [
        (load_model("square", False, "cylinder", "wrap"), 4, 4),
        (load_model("honeycomb", False, "helix", "wrap"), 2, 4),
        (load_model("square", True), 3, 3),
        (load_model("kagome"), 1, 4),
        (load_model("4.8.8", False, "cylinder"), 1, 3),
    ]:
        wanted = [counts(model, width, m) for m in range(1, height + 1)]
        check_probabilities(Shape(width, height, arithmetic, model), Fraction(p), wanted)


@pytest.mark.parametrize(
    "model", [load_model("4.6.12", False, "cylinder", event) for event in ("span", "wrap")]
)
def test_underflow_is_refused_rather_than_printed(model):
    with (
        open_engine(Shape(2, 3, DOUBLE_DOUBLE, model), AMPLE) as engine,
        pytest.raises(Refused, match="underflow"),
    ):
        engine.probability(Fraction(1, 10**59), folder(), Control())


@pytest.mark.parametrize("p", ["0.6", "1e-30"])
def test_a_sideways_sweep_gives_the_same(p):
    wanted = [reference.coefficients(7, m) for m in range(1, 5)]
    assert residues(Model(), 7, 4, sideways=True) == list(map(residue_of, wanted))
    check_probabilities(Shape(7, 4, DOUBLE_DOUBLE, sideways=True), Fraction(p), wanted)


@pytest.mark.parametrize(
    "shape",
    [
        Shape(8, 5, DOUBLE_DOUBLE, load_model("square", False, "cylinder", "wrap")),
        Shape(5, 4, DOUBLE_DOUBLE, load_model("square", True, "helix")),
        Shape(9, 7, DOUBLE_DOUBLE, sideways=True),
    ],
)
def test_stops_and_new_limits_never_change_a_bit(shape):
    with open_engine(shape, AMPLE) as engine:
        unbroken = engine.probability(Fraction(1, 2), folder(), Control(), all_heights=True)
    own, reached = folder(), 0.0
    for attempt in range(100):
        rows, stop = [], threading.Event()

        def report(row, rows=rows, stop=stop):
            rows.append(row)
            if len(rows) > 5:
                stop.set()

        with open_engine(shape, Limits(4 << 30, 1 + attempt % 2, shards=2 + attempt % 3)) as engine:
            try:
                found = engine.probability(
                    Fraction(1, 2), own, Control(stop, report=report), all_heights=True
                )
                break
            except Stopped:
                assert rows[0] == reached
                reached = rows[-1]
    assert attempt > 1 and found == unbroken
