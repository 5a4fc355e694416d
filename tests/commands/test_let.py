"""Several probabilities, at the level of the public functions and the command line."""

import json
import random
import threading
import warnings
from decimal import Decimal
from fractions import Fraction
from math import comb
from pathlib import Path

import brute_force
import pytest
from flint import fmpq, fmpq_poly

import ooc
from ooc import reference
from ooc.analysis import roots
from ooc.cli.main import main
from ooc.formats.lattices.loading import load_model
from ooc.methods.piece import Piece
from ooc.methods.roots.occupations import HIGHEST_ORDER, allowed_range, equivalent_sites

PROBLEMS = [
    ("free", "span"),
    ("cylinder", "span"),
    ("cylinder", "wrap"),
    ("helix", "span"),
    ("helix", "wrap"),
]
VALUES = ["p", "p/2", "0.8", "1-p", "1", "1e-9", "3p^2-2p^3", "(1+p)/2", "1", "0"]
TINY = Fraction(1, 10**20)
PS = [Fraction(0), TINY, Fraction(3, 5), 1 - TINY, Fraction(1)]
ONE = {"threads": 1}


def random_problem(seed, values):
    """The keywords of a lattice whose sites and edges are in up to four classes."""
    rng = random.Random(seed)
    cell = brute_force.random_cell(seed, sites=rng.choice((1, 1, 2)), extra=rng.choice((0, 1)))
    edges = [(a.site, b.site, (b.across - a.across, b.down - a.down)) for a, b in cell.edges]
    classes = rng.sample(values, 4)
    names = [f"s{site}" for site in range(cell.sites)] + [f"e{edge}" for edge in range(len(edges))]
    with warnings.catch_warnings(action="ignore"):
        lattice = ooc.Lattice(edges=edges)
    sides, event = PROBLEMS[seed % 5]
    let = {name: rng.choice(classes) for name in names}
    return {"lattice": lattice, "bond": bool(seed % 2), "sides": sides, "event": event, "let": let}


def check_values(result, problem):
    """Compare with brute force, or with the plain algorithm where there are too many configurations."""
    for row in result.results:
        exact = brute_force.probability(result.model, result.width, row.height, row.p, most_random=10)
        if exact is None:
            exact = reference.probability(result.width, row.height, row.p, **problem)
        assert abs(Fraction(row.value) - exact) <= row.error_bound, row
        assert row.error_bound <= exact / 10**25, row


@pytest.mark.parametrize("seed", range(15))
def test_random_lattices_agree_with_brute_force(seed):
    problem = random_problem(seed, VALUES)
    width = 1 if problem["bond"] else 2
    shards = 2 if seed % 4 == 0 else None
    result = ooc.probability(width, PS, height=2, all_heights=True, shards=shards, **problem, **ONE)
    assert len(result.results) == 2 * len(PS)
    check_values(result, problem)


@pytest.mark.parametrize("seed", range(5))
def test_the_values_0_1_and_p_are_exact(seed):
    problem = random_problem(seed, ["p", "p", "p", "1", "1", "0"])
    piece = {"width": 1 if problem["bond"] else 2, "height": 2, "all_heights": True, **problem, **ONE}
    for ps in PS, [0, "1/3", 1]:  # by the polynomial, and by single points
        check_values(ooc.probability(p=ps, exact=True, **piece), problem)
    check_values(ooc.probability(p=[*PS, 1 - TINY**4], **piece), problem)


@pytest.mark.parametrize("let", [{"sites": 1, "e0": "p"}, {"sites": 1, "e0": "p/2"}])
def test_a_tall_piece_can_wrap_for_certain_where_a_low_one_does_not(let):
    # The edges 1 and 2 wind round the cylinder in a zigzag, for which they need two rows.
    lattice = ooc.Lattice(edges=[(0, 0, (1, 0)), (0, 0, (0, 1)), (0, 0, (1, 1))])
    problem = {"lattice": lattice, "sides": "cylinder", "event": "wrap", "let": let}
    result = ooc.probability(2, [0, "0.3", 1], height=3, all_heights=True, **problem, **ONE)
    check_values(result, problem)
    assert [row.value == 1 for row in result.results[3:6]] == [False, True, True]


def test_a_result_says_its_let(capfd):
    let = {"bonds": 0.8}
    for result in ooc.probability(2, 1, let=let), ooc.threshold(2, let=let), ooc.signatures(3, let=let):
        assert result.let == {"bonds": "0.8"} and "let={'bonds': '0.8'}" in repr(result)
        assert result.table()[0]["let"] == "bonds:0.8"
    assert ooc.probability(2, "0.5", let={"bonds": 1}).results == ooc.probability(2, "0.5").results
    assert ooc.polynomial(2).let == {}
    assert main(["signatures", "3", "--let", "bonds=4/5", "--json"]) == 0
    assert json.loads(capfd.readouterr().out)["let"] == {"bonds": "0.8"}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("probability 2 -p 0.5 --let bond=p", "no class 'bond'; it has sites, bonds, s0, e0 to e1"),
        ("probability 2 -p 0.4 0.7 --let bonds=2p", "above 1 at p = 0.7"),
        ("probability 2 -p 1e-70 --let bonds=0.8 --dry-run", "within 1e-60 of 0"),
        ("probability 2 -p 0.5 --let bonds", "must be NAME=VALUE"),
        ("probability 2 -p 0.5 --let bonds=0:1:0.1", "only `ooc critical` takes"),
        ("threshold 2 --estimator p_pol --let bonds=0:1:0.1", "only `ooc critical` takes"),
        ("probability 2 -p 1 --exact --let bonds=0.5", "to be 0, 1 or p, not 1/2"),
        ("polynomial 2 --let bonds=0.5", "to be 0, 1 or p"),
        ("polynomial 2 --totals --let bonds=p/2", "to be 0, 1 or p"),
        ("threshold 2 --estimator p_mean --let bonds=0.5", "to be 0, 1 or p"),
        ("threshold 2 --estimator p_star --let bonds=p", "use p_med or p_cell"),
        ("threshold 2 --let bonds=1-p", "none that falls as p rises"),
        ("threshold 2 --let sites=0.5", "a value that depends on p"),
        ("threshold 2 --estimator p_pol --let bonds=1-p", "none that falls as p rises"),
        ("threshold 2 --let bonds=2+p", "no range of p"),
        ("threshold 2 --let bonds=0.3", "no p_med for n = 2: R does not rise through 1/2; no p_cell"),
        ("threshold 2 --estimator p_med --let sites=0.9+p/10", "no p_med for n = 2"),
        ("threshold 2 --estimator p_med --let bonds=4p", "unless p is from 0 to 0.25"),
    ],
)
def test_refusals_name_the_cause(arguments, cause, capfd):
    assert main([*arguments.split(), "--threads", "1"]) == 2
    assert cause in capfd.readouterr().err


@pytest.mark.parametrize(
    ("problem", "digits"),
    [
        ({"let": {"bonds": "0.8"}}, None),
        ({"let": {"bonds": "p"}}, 8),
        ({"let": {"sites": "3p-1"}}, 35),
        ({"let": {"sites": "1-(1-p)^12", "e0": "0.9"}, "sides": "cylinder"}, 8),
        ({"let": {"e0": "p/2"}, "bond": True}, None),
    ],
)
def test_the_roots_lie_within_their_bounds(problem, digits):
    def r(n, p):
        return reference.probability(n, n, p, **problem)

    rows = ooc.threshold("1-3", digits=digits, **problem, **ONE).results
    assert rows[-1].p_med and rows[-1].p_cell
    for row in rows:
        bound = Fraction(row.error_bound)
        assert bound <= Fraction(1, 10 ** (digits or 25))
        if row.p_med:
            assert r(row.n, Fraction(row.p_med) - bound) <= 0.5 <= r(row.n, Fraction(row.p_med) + bound)
        if row.p_cell:
            below, above = Fraction(row.p_cell) - bound, Fraction(row.p_cell) + bound
            assert r(row.n, below) <= r(row.n - 1, below) and r(row.n, above) >= r(row.n - 1, above)


def test_a_flat_crossing_gets_a_wider_bound():
    problem = random_problem(103, ["p", "p", "2p", "0.9", "1", "p^3", "(1+p)/2", "1-(1-p)^4"])
    (row,) = ooc.threshold(2, estimator="p_cell", **problem, **ONE).results
    below, above = (Fraction(row.p_cell) + sign * Fraction(row.error_bound) for sign in (-1, 1))
    assert reference.probability(2, 2, below, **problem) < reference.probability(1, 1, below, **problem)
    assert reference.probability(2, 2, above, **problem) > reference.probability(1, 1, above, **problem)
    assert row.error_bound < Decimal("1e-25")


def test_the_bound_on_derivatives_covers_a_steep_value():
    assert roots._MOST_NODES <= HIGHEST_ORDER
    piece = Piece.square(1, load_model(let={"sites": "p^20", "bonds": "p^2"}))
    exact = fmpq_poly([0] * 24 + [1])  # one site between two bonds
    p = Fraction(9, 10)
    assert reference.probability(1, 1, p, let={"sites": "p^20", "bonds": "p^2"}) == p**24
    for order in range(1, HIGHEST_ORDER + 1):
        taylor = exact(fmpq_poly([fmpq(9, 10), 1]))[order]
        assert taylor == comb(24, order) * fmpq(9, 10) ** (24 - order)
        assert taylor <= roots.taylor_bound(equivalent_sites(piece, Fraction(1)), order, p, p)
    assert taylor > roots.taylor_bound(3, order, p, p)


def test_the_allowed_range():
    assert allowed_range(load_model(let={"sites": "2p", "e0": "4p-1"})) == (Fraction(1, 4), Fraction(1, 2))


@pytest.mark.parametrize("ending", ["txt", "json", "csv", "b"])
def test_saved_counts_keep_their_let(ending, capfd):
    let = {"e0": "p"}
    path = f"f.{ending}"
    saved = ooc.polynomial(2, let=let, output=path, **ONE)
    assert ooc.load_polynomial(path) == saved.results[0] and ooc.load_polynomial(path).let == let
    assert ooc.verify(path, recompute=True, let=let, **ONE).let == let
    assert ooc.threshold(from_=path, digits=20).p_med == ooc.threshold(2, let=let, digits=20, **ONE).p_med
    assert main(f"probability --from {path} -p 0.3 --exact --json --let e0=p".split()) == 0
    document = json.loads(capfd.readouterr().out)
    assert document["let"] == let
    assert Fraction(document["results"][0]["value"]) == reference.probability(2, 2, Fraction(3, 10), let=let)
    with pytest.raises(ooc.Refused, match="--let contradicts"):
        ooc.verify(path, let={"e1": "p"})
    ooc.polynomial(3, output="plain.json", **ONE)
    with pytest.raises(ooc.Refused, match="another model"):
        ooc.threshold(from_=[path, "plain.json"])


@pytest.mark.parametrize(("language", "ending"), [("sympy", "py"), ("mathematica", "m"), ("latex", "tex")])
def test_a_saved_formula_keeps_its_let(language, ending):
    saved = ooc.polynomial(2, let={"e0": "p"}, formula=language, output=f"f.{ending}", **ONE)
    assert ooc.load_polynomial(f"f.{ending}") == saved.results[0]


def test_parts_of_different_lets_are_kept_apart(capfd):
    ps = ["0.4", "0.6"]
    for value in "0.8", "p/2":
        ooc.probability(3, ps, let={"bonds": value}, part="1/2", **ONE)
    assert sorted(job.let["bonds"] for job in ooc.status()) == ["0.8", "1/2*p"]
    assert main(["status"]) == 0
    assert "probability 3 --height 3 --let 'bonds=1/2*p' -p 0.4" in capfd.readouterr().out
    assert not ooc.probability(3, ps, **ONE).run.resumed
    joined = ooc.probability(3, ps, let={"e0": "4/5", "e1": 0.8}, **ONE)
    check_values(joined, {"let": {"bonds": "0.8"}})
    assert joined.run.resumed and [job.let for job in ooc.status()] == [{"bonds": "1/2*p"}]


SURFACES = {
    "square": ({"bond": True, "let": {"e0": "p^2"}}, lambda p: p + p**2 - 1),
    "triangular": (
        {"bond": True, "let": {"e0": "0.2", "e1": "p/2"}},
        lambda p: Fraction(1, 5) + p / 2 + p - p**2 / 10 - 1,
    ),
    "honeycomb": ({"bond": True, "let": {"s0": "0.9"}}, lambda p: Fraction(9, 10) * (3 * p**2 - p**3) - 1),
}


@pytest.mark.parametrize("lattice", SURFACES)
def test_exact_surfaces_to_twenty_decimals(lattice):
    problem, surface = SURFACES[lattice]
    found = ooc.critical(lattice=lattice, error="1e-20", **problem, **ONE)
    widths = ooc.threshold("2-3", estimator="p_pol", lattice=lattice, **problem, **ONE)
    assert found.let == widths.let != {}
    for value, error in (found.p_c, found.error), *((row.p_pol, row.error) for row in widths.results):
        assert error <= Decimal("1e-20")
        assert surface(Fraction(value) - Fraction(error)) <= 0 <= surface(Fraction(value) + Fraction(error))


def test_sites_and_bonds_of_the_square_lattice_are_the_sites_of_the_lieb_lattice():
    both = ooc.threshold("1-4", estimator="p_pol", let={"bonds": "p"}, **ONE)
    lieb = ooc.threshold("1-4", estimator="p_pol", lattice="lieb", **ONE)
    for one, other in zip(both.results, lieb.results, strict=True):
        assert abs(one.p_pol - other.p_pol) <= one.error + other.error <= Decimal("1e-24")
    one = ooc.critical(let={"bonds": "p"}, error="1e-5", **ONE)
    other = ooc.critical(lattice="lieb", error="1e-5", **ONE)
    assert abs(one.p_c - other.p_c) <= one.error + other.error


CURVE = {"bond": True, "let": {"e0": "0.2:0.8:0.2"}, "error": "1e-9", **ONE}


def test_a_point_without_a_threshold_is_marked_and_the_others_stand():
    none, some, plain = ooc.critical(let={"bonds": "0.4:1:0.3"}, error="1e-4", **ONE).curve
    assert none.p_c is None and "no threshold" in none.remark
    assert plain.p_c < some.p_c < 1 and abs(plain.p_c - Decimal("0.59274605")) <= plain.error


def test_a_stopped_curve_goes_on(monkeypatch, capfd):
    from ooc.methods.p_pol.threshold_search import ThresholdSearch

    stop = threading.Event()
    searched = []

    def run(search, job, genuine=ThresholdSearch.run):
        searched.append(search)
        if len(searched) == 3:
            stop.set()
        return genuine(search, job)

    monkeypatch.setattr(ThresholdSearch, "run", run)
    with pytest.raises(ooc.Stopped):
        ooc.critical(**CURVE, stop=stop)
    assert [job.findings["points"] for job in ooc.status()] == [2]
    assert main(["status"]) == 0
    assert "2 points" in (shown := capfd.readouterr().out) and "sweeps" not in shown
    found = ooc.critical(**CURVE)
    assert found.run.resumed and len(searched) == 5 and len(found.curve) == 4 and not ooc.status()
    assert all(abs(Fraction(point.p_c) + point.at - 1) <= point.error for point in found.curve)


@pytest.mark.parametrize("ending", ["txt", "json", "csv"])
def test_a_saved_curve_is_drawn(ending):
    pytest.importorskip("matplotlib")
    found = ooc.critical(**CURVE, output=f"curve.{ending}")
    assert f"{found.curve[0].p_c:f}" in Path(f"curve.{ending}").read_text()
    lines = ooc.plot("curve", f"curve.{ending}").axes[0].lines
    wanted = pytest.approx([0.2, 0.8, 0.4, 0.6, 0.6, 0.4, 0.8, 0.2])
    assert any(list(line.get_xydata().flat) == wanted for line in lines)
