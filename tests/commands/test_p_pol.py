"""`ooc threshold --estimator p_pol`, against published values and the reference's own sweep."""

import json
from decimal import Decimal, localcontext
from fractions import Fraction
from pathlib import Path

import pytest
from brute_force import random_cell

import ooc
from ooc.lattice.model import Model
from ooc.methods.p_pol import seamless_root, widths
from ooc.methods.p_pol.rows import Rows
from ooc.reference import general
from ooc.reference.graph import graph_of

SQUARE = "square", "site", "cylinder"


def p_pol(n, **options):
    return ooc.threshold(n, estimator="p_pol", threads=1, **options)


def assert_as_published(found, published, digits):
    for row in found.results:
        value, within = published[row.n]
        assert abs(Fraction(row.p_pol) - value) <= Fraction(row.error) + within
        assert row.error <= Decimal(10) ** -digits


def test_the_square_lattice_to_25_decimals(run_ooc, published_p_pol):
    document = json.loads(run_ooc("threshold 2-5 --estimator p_pol --json --output table.txt").stdout)
    assert [document[key] for key in ("lattice", "bond", "sides", "event")] == [
        "square",
        False,
        "cylinder",
        None,
    ]
    assert [row["n"] for row in document["results"]] == [2, 3, 4, 5]
    for row in document["results"]:
        value, _ = published_p_pol[SQUARE][row["n"]]
        assert abs(Fraction(row["p_pol"]) - value) <= Fraction(row["error"]) <= Fraction(1, 10**25)
    assert ooc.extrapolate("table.txt", extend=True).sizes[-1] == 21


@pytest.mark.parametrize(
    ("lattice", "problem", "sides", "sizes", "digits"),
    [
        ("kagome", "bond", "cylinder", "1-2", 20),
        ("3.3.3.4.4", "site", "cylinder", "3", 14),
        ("3.3.3.4.4", "bond", "cylinder", "2", 14),
        ("square-diagonal", "site", "cylinder", "2", 12),
    ],
)
def test_other_lattices(published_p_pol, lattice, problem, sides, sizes, digits):
    found = p_pol(sizes, lattice=lattice, bond=problem == "bond", sides=sides, digits=digits)
    assert (found.lattice, found.sides, found.event) == (lattice, sides, None)
    assert_as_published(found, published_p_pol[lattice, problem, sides], digits)


@pytest.mark.parametrize("digits", [1, 30, 42])
def test_digits(published_p_pol, digits):
    assert_as_published(p_pol(3, digits=digits), published_p_pol[SQUARE], digits)


@pytest.mark.parametrize(("lattice", "problem"), [("kagome", "bond"), ("3.3.3.4.4", "site")])
def test_other_lattices_by_plans(published_p_pol, monkeypatch, lattice, problem):
    monkeypatch.setattr(Rows, "_prefers_plans", lambda _, n, *more: n > 1)
    found = p_pol("1-3", lattice=lattice, bond=problem == "bond", digits=16)
    assert found.run.shards  # which only the plans have
    assert_as_published(found, published_p_pol[lattice, problem, "cylinder"], 16)


def test_a_supercell_is_swept_by_plans_in_its_primitive_cell(published_p_pol, monkeypatch):
    monkeypatch.setattr(Rows, "_prefers_plans", lambda *_: True)
    found = p_pol(2, lattice="square:supercell=3,12", digits=12, memory="1G")
    assert abs(Fraction(found.p_pol) - published_p_pol[SQUARE][6][0]) <= found.error


def test_through_the_disk(published_p_pol):
    found = p_pol(3, shards=2, digits=3)
    assert found.run.shards >= 2 and found.run.bytes_written
    assert_as_published(found, published_p_pol[SQUARE], 3)


def decay_factor(model, n, p, rows):
    def kept(height):
        sites = sum(site >= 0 for site in graph_of(model, n, height).neighbours)
        holds = general.generating_function(model, n, height, p / (1 - p)) * (1 - p) ** sites
        return holds if model.event == "span" else 1 - holds

    with localcontext(prec=150):
        return float(kept(rows + 2) / kept(rows)) ** 0.5


@pytest.mark.parametrize(
    ("seed", "bond", "sides"),
    [(2, False, "cylinder"), (7, False, "helix"), (8, True, "cylinder")],
)
def test_both_events_decay_alike_on_an_odd_cell(seed, bond, sides):
    cell = random_cell(seed, sites=1 + seed % 2, extra=seed % 3, reach=1 + seed // 2 % 2)
    edges = [[list(end) for end in edge] for edge in cell.edges]
    Path("cell.toml").write_text(f"sites = {cell.sites}\nedges = {edges}\n")
    for row in p_pol("1-2", lattice="cell.toml", bond=bond, sides=sides, digits=10).results:
        span, wrap = (
            decay_factor(Model(cell, bond, sides, e), row.n, row.p_pol, 44) for e in ("span", "wrap")
        )
        assert span == pytest.approx(wrap, rel=1e-9)


@pytest.mark.parametrize("engine", [{}, {"shards": 1}])
def test_a_search_that_does_not_converge_gives_no_digits(monkeypatch, engine):
    monkeypatch.setattr(widths, "MOST_POINTS", 2)
    monkeypatch.setattr(seamless_root, "MOST_ROUNDS", 2)
    with pytest.raises(ooc.Failed, match="does not converge to 25 decimals"):
        p_pol(2, output="table.csv", **engine)
    assert not Path("table.csv").exists()


def test_a_dry_run_creates_nothing():
    assert p_pol(4, dry_run=True).fits
    assert not list(Path.cwd().iterdir())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sides": "free"}, "needs --sides cylinder"),
        ({"event": "wrap"}, "both events"),
        ({"part": "1/2"}, "--part does not go"),
        ({"digits": 0}, "--digits"),
        ({"digits": 43}, "--digits"),
    ],
)
def test_bad_requests(options, message):
    with pytest.raises(ooc.Refused, match=message):
        p_pol(3, **options)
