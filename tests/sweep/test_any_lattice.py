"""The general rules on the engine, against brute force and against the square plane's own rules."""

import json
import tempfile
import threading
from fractions import Fraction
from itertools import product
from pathlib import Path

import pytest
from brute_force import PROBLEMS, counts, random_cell, size
from flint import fmpz_poly

import ooc
from ooc import reference
from ooc.errors import Refused, Stopped
from ooc.formats.lattices.loading import load_model
from ooc.lattice.cell import SQUARE, Cell, End
from ooc.lattice.cells.catalogue import ALIASES
from ooc.lattice.general.cuts import CUTS, HALVES, PIECE, ROWS
from ooc.lattice.general.geometry import ORDERS
from ooc.lattice.general.strip import GeneralStrip
from ooc.lattice.model import Model
from ooc.store import checkpoint
from ooc.sweep.arithmetic import DOUBLE, DOUBLE_DOUBLE, MODULAR, TRIPLE_DOUBLE
from ooc.sweep.control import Control
from ooc.sweep.engine import Engine
from ooc.sweep.planner.forecast import Limits
from ooc.sweep.shape import Shape

PRIME, POINT = 2**60 - 93, 12_345_679  # two different polynomials of this size hardly ever agree there
AMPLE = Limits(4 << 30, 1)
SQUARE_AGAIN = Cell(1, SQUARE.edges[::-1])  # not the released cell, and so it gets the general rules
LONG_EDGES = Cell(1, tuple((End(0, 0, 0), End(0, *step)) for step in [(1, -1), (-2, 2), (0, 1)]))


def folder():
    return Path(tempfile.mkdtemp(dir=".")) / "sweep"


def residues(model, width, height, limits=AMPLE, **how):
    with Engine(Shape(width, height, MODULAR, model, **how), limits) as engine:
        return engine.residues(PRIME, [POINT], folder(), Control(), all_heights=True)[0]


def residue_of(coefficients):
    return fmpz_poly(list(coefficients)[::-1])(POINT) % PRIME


def exact(coefficients, p):
    return sum(a * p**k * (1 - p) ** (len(coefficients) - 1 - k) for k, a in enumerate(coefficients))


def check_probabilities(shape, p, wanted, limits=AMPLE):
    with Engine(shape, limits) as engine:
        found = engine.probability(p, folder(), Control(), all_heights=True)
    for value, coefficients in zip(found, wanted, strict=True):
        assert (
            abs(Fraction(value) - exact(coefficients, p)) <= exact(coefficients, p) * shape.relative_error()
        )


def check_against_brute_force(model, most_sites, widest):
    """Width 1 is always tried. Where not even one row is small enough, the reference stands in."""
    for width in range(1, widest + 1):
        height = min(most_sites // size(model, width, 1), 5)
        if height:
            wanted = [counts(model, width, m) for m in range(1, height + 1)]
        elif width == 1:
            wanted = [reference.general.coefficients(model, width, 1)]
        else:
            break
        assert residues(model, width, len(wanted)) == list(map(residue_of, wanted)), (model, width)


@pytest.mark.parametrize("name", ALIASES)
def test_every_named_lattice(name):
    for bond, (sides, event) in product((False, True), PROBLEMS):
        model = load_model(name, bond, sides, event)
        check_against_brute_force(model, 12, widest=4)


@pytest.mark.parametrize("seed", range(12))
def test_random_cells(seed):
    for bond, (sides, event) in product((False, True), PROBLEMS):
        check_against_brute_force(Model(random_cell(seed), bond, sides, event), 10, widest=3)


@pytest.mark.parametrize("cut", CUTS)
@pytest.mark.parametrize("seed", range(10))
def test_random_cells_under_every_cut(seed, cut):
    sides, event = PROBLEMS[seed % 5]
    model = Model(random_cell(100 + seed, reach=1 + seed % 3), seed >= 5, sides, event)
    width, height = (3, 3) if size(model, 1, 1) == 1 else (2, 2)
    wanted = [reference.general.coefficients(model, width, m) for m in range(1, height + 1)]
    assert tuple(wanted[0]) == counts(model, width, 1)
    assert residues(model, width, height, cut=cut) == list(map(residue_of, wanted))
    shape = Shape(width, height, DOUBLE_DOUBLE, model, cut=cut)
    check_probabilities(shape, Fraction(2, 7), wanted, Limits(4 << 30, 1, shards=2))


def test_a_small_piece_with_long_edges_has_a_small_plan():
    model = Model(LONG_EDGES, bond=True, sides="cylinder")
    strip = Shape(3, 4, MODULAR, model).strip
    assert strip.cut == PIECE and strip.is_small(4, 50_000)
    assert residues(model, 3, 4) == residues(model, 3, 4, cut=ROWS)


def tall_cell():
    """Twelve sites of the square lattice, one under the other."""
    edges = [(End(i, -1, 0), End(i, 0, 0)) for i in range(12)]
    edges += [(End(i, 0, 0), End((i + 1) % 12, 0, i // 11)) for i in range(12)]
    return Cell(12, tuple(edges))


def test_the_cut_follows_the_graph_and_not_the_cell():
    model = Model(tall_cell())
    assert Shape(6, 9, MODULAR, model).strip.cut == ROWS
    assert residues(model, 6, 9) == residues(Model(), 6, 108)[11::12]


def test_a_sweep_without_a_seam_outlasts_a_kill(start_ooc, run_ooc, wait_until):
    Path("tall.toml").write_text(f"sites = 12\nedges = {json.dumps(tall_cell().edges)}\n")
    job = "probability 6 --height 100 -p 0.6 --lattice tall.toml --threads 1 --json"
    child = start_ooc(f"{job} --shards 2 --checkpoint-every 0")
    wait_until(lambda: list(Path("scratch").rglob(checkpoint.COPIES[0])), child)
    child.kill()
    child.wait()
    document = json.loads(run_ooc(job).stdout)
    assert document["run"]["resumed"]
    found, wanted = document["results"][0], ooc.probability(6, "0.6", height=1200)
    assert abs(Fraction(found["value"]) - Fraction(wanted.value)) <= Fraction(
        found["error_bound"]
    ) + Fraction(wanted.error_bound)


@pytest.mark.parametrize(("name", "bond", "width"), [("triangular", False, 8), ("square", True, 14)])
def test_a_plain_lattice_keeps_its_halves(name, bond, width):
    assert Shape(width, width, MODULAR, load_model(name, bond)).strip.cut == HALVES


def test_a_sweep_that_began_with_older_plans_ends_with_them():
    shape = Shape(3, 3, DOUBLE_DOUBLE, load_model("triangular", True, "cylinder"), cut=PIECE)
    own, stop, limits = folder(), threading.Event(), Limits(4 << 30, 1, shards=2)
    with Engine(shape._replace(version=1), limits) as engine:
        wanted = engine.probability(Fraction(1, 3), folder(), Control(), all_heights=True)
        with pytest.raises(Stopped):
            engine.probability(
                Fraction(1, 3), own, Control(stop, report=lambda r: r > 1 and stop.set()), True
            )
    with Engine(shape, limits) as engine:
        assert engine.probability(Fraction(1, 3), own, Control(), all_heights=True) == wanted
        assert engine.resumed
        (anew,) = engine.probability(Fraction(1, 3), folder(), Control())
        assert engine.shape.strip.cut == PIECE and abs(anew - wanted[-1]) < 1e-28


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
        with Engine(Shape(11, 12, DOUBLE_DOUBLE, model), Limits(4 << 30, 2, shards=3)) as engine:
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
        Engine(Shape(2, 3, DOUBLE_DOUBLE, model), AMPLE) as engine,
        pytest.raises(Refused, match="underflow"),
    ):
        engine.probability(Fraction(1, 10**59), folder(), Control())


def test_a_piece_that_underflows_in_one_leg_is_swept_row_by_row():
    model = load_model("triangular")
    wanted = [reference.general.coefficients(model, 2, m) for m in range(1, 9)]
    check_probabilities(Shape(2, 8, DOUBLE_DOUBLE, model, cut=PIECE), Fraction(1, 10**55), wanted)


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
        Shape(4, 5, DOUBLE_DOUBLE, load_model("king", True, "cylinder", "wrap"), cut=ROWS),
    ],
)
def test_stops_and_new_limits_never_change_a_bit(shape):
    with Engine(shape, AMPLE) as engine:
        unbroken = engine.probability(Fraction(1, 2), folder(), Control(), all_heights=True)
    own, reached = folder(), 0.0
    for attempt in range(100):
        rows, stop = [], threading.Event()

        def report(row, rows=rows, stop=stop):
            rows.append(row)
            if len(rows) > 5:
                stop.set()

        with Engine(shape, Limits(4 << 30, 1 + attempt % 2, shards=2 + attempt % 3)) as engine:
            try:
                found = engine.probability(
                    Fraction(1, 2), own, Control(stop, report=report), all_heights=True
                )
                break
            except Stopped:
                assert rows[0] == reached
                reached = rows[-1]
    assert attempt > 1 and found == unbroken
