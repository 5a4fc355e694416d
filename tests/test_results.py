"""The polynomials, curves and atlas under results/, against published values."""

import csv
import json
import math
import re
import shutil
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest

import ooc
from ooc.methods.roots.guess import predict

RESULTS, DATA = Path(__file__).parents[1] / "results", Path(__file__).parent / "data"
SIZES = range(1, 22)
CUT = Fraction(1, 10**30)  # the paper cuts its values off after 30 decimals


def spanning(n, p):
    counts = ooc.load_polynomial(RESULTS / f"square-{n}.csv").coefficients
    occupied, empty = p.numerator, p.denominator - p.numerator
    total = sum(count * occupied**k * empty ** (n * n - k) for k, count in enumerate(counts))
    return Fraction(total, p.denominator ** (n * n))


@pytest.mark.parametrize("n", SIZES)
def test_a_stored_square_gives_the_papers_30_decimals(n):
    [verified] = ooc.verify(RESULTS / f"square-{n}.csv").results
    assert (verified.width, verified.height) == (n, n)
    paper = list(csv.DictReader((DATA / "estimators.csv").read_text().splitlines()))[n - 1]
    p_med = Fraction(paper["p_med"])
    assert spanning(n, p_med) <= Fraction(1, 2) < spanning(n, p_med + CUT)
    if n > 1:
        p_cell = Fraction(paper["p_cell"])
        below, above = (spanning(n, p) - spanning(n - 1, p) for p in (p_cell, p_cell + CUT))
        assert below < 0 < above


def test_the_stored_r_of_the_25_square_is_one_half_where_the_papers_table_points():
    document = json.loads((RESULTS / "square-25.json").read_text())
    [row] = document["results"]
    assert document["width"] == row["height"] == 25
    assert abs(Fraction(row["p"]) - predict("p_med", 25)) < 1e-17
    assert abs(Fraction(row["value"]) - Fraction(1, 2)) <= Fraction(row["error_bound"]) < 4e-13


def rows_of(path, key):
    return {Fraction(row[key]): row for row in csv.DictReader(path.read_text().splitlines())}


def bars_apart(one, other):
    errors = math.hypot(float(one["error"]), float(other["error"]))
    return abs(Fraction(one["p_c"]) - Fraction(other["p_c"])) / errors


@pytest.mark.parametrize(
    ("lattice", "first", "site_threshold"),
    [("square", 11, "0.59274605079"), ("triangular", 7, "0.5"), ("honeycomb", 14, "0.69704022")],
)
def test_a_stored_curve_is_whole_and_ends_at_the_site_threshold(lattice, first, site_threshold):
    curve = rows_of(RESULTS / "curves" / f"site-bond-{lattice}.csv", "at")
    assert list(curve) == [Fraction(step, 20) for step in range(first, 21)]
    assert all(float(row["error"]) < 1e-7 for row in curve.values())
    assert bars_apart(curve[1], {"p_c": site_threshold, "error": 0}) < 2


def test_the_stored_curve_of_the_square_lattice_agrees_with_a_published_simulation():
    curve = rows_of(RESULTS / "curves" / "site-bond-square.csv", "at")
    published = rows_of(DATA / "site_bond_square.csv", "bonds")
    assert max(bars_apart(curve[at], point) for at, point in published.items()) < 2


def test_the_stored_atlas_obeys_the_laws_that_need_no_outside_value():
    rows = list(csv.DictReader((RESULTS / "atlas.csv").read_text().splitlines()))
    sites, bonds = (
        {row["lattice"]: row for row in rows if row["problem"] == one} for one in ("site", "bond")
    )
    assert len(sites) == len(bonds) == 200
    assert all(Fraction(bonds[net]["p_c"]) < Fraction(sites[net]["p_c"]) for net in sites)
    assert Fraction(sites["hxl"]["p_c"]) == Fraction(1, 2)
    duals = {tuple(line.split(",")) for line in (RESULTS / "duals.csv").read_text().splitlines()[1:]}
    named = {(net, f"{net}-d") for net in bonds if f"{net}-d" in bonds}
    assert len(named) >= 5
    assert duals > {*named, ("hcb", "hxl"), ("kgd", "kgm"), ("mcm", "tts"), ("sql", "sql")}
    for net, dual in duals:
        assert bars_apart(bonds[net], bonds[dual] | {"p_c": 1 - Fraction(bonds[dual]["p_c"])}) < 2


def test_the_longer_runs_meet_the_thresholds_that_follow_from_duality():
    rows = csv.DictReader((RESULTS / "laves-and-2-uniform.csv").read_text().splitlines())
    bonds = {row["lattice"]: row for row in rows if row["problem"] == "bond"}
    known = {lattice.name: lattice.bond_threshold for lattice in ooc.lattices(*bonds)}
    laves = [name for name in bonds if known[name].source.startswith("1 - dual")]
    assert len(laves) == 8
    for name in laves:
        assert bars_apart(bonds[name], {"p_c": known[name].p_c, "error": known[name].error}) < 2


def test_the_tables_of_the_atlases_follow_from_the_stored_rows():
    Path("results").mkdir()
    for name in "atlas.csv", "laves-and-2-uniform.csv", "duals.csv":
        shutil.copy(RESULTS / name, "results")
    page = (RESULTS / "README.md").read_text(encoding="utf-8")
    blank, tables = re.subn(r"(<!-- (atlas|longer)-\w+ -->)[^<]*", r"\1", page)
    Path("results/README.md").write_text(blank, encoding="utf-8")
    subprocess.run(
        [sys.executable, RESULTS.parent / "tools/atlas_tables.py", "--results", "results"], check=True
    )
    assert tables == 4
    assert Path("results/README.md").read_text(encoding="utf-8") == page
