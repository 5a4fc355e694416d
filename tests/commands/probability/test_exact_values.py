"""Exact fractions and totals."""

import json
from fractions import Fraction
from pathlib import Path

import pytest
from flint import fmpq

import ooc
from ooc import reference
from ooc.cli.main import main
from ooc.polynomials.primes import prime

RESULTS = Path(__file__).parents[3] / "results"
TALL = {"width": 3, "height": 60, "totals": True}


def spanning(counts, p):
    return sum(a * p**k * (1 - p) ** (len(counts) - 1 - k) for k, a in enumerate(counts))


@pytest.mark.parametrize("p", ["0,1/2,1,1/3,1/2", "0.59,1/2,0,1", "1/16777216", "1/16777217", "0 1"])
def test_exact_values_are_those_of_brute_force(p, brute_force):
    found = ooc.probability(3, p, height=4, all_heights=True, exact=True).results
    ps = list(map(Fraction, p.replace(",", " ").split()))
    assert [(r.p, r.height, r.value) for r in found] == [
        (p, m, spanning(brute_force(3, m), p)) for p in ps for m in range(1, 5)
    ]


def test_the_route_with_fewer_sweeps_is_taken():
    def sweeps(p):
        return ooc.probability(14, p, exact=True, dry_run=True).sweeps

    assert (sweeps("1"), sweeps("1/2"), sweeps("0.1")) == (0, 5, 12)  # 196 bits, and 652
    whole = ooc.polynomial(14, dry_run=True).sweeps
    assert sweeps("0.59") == sweeps([Fraction(1, b) for b in range(2, 100)]) == whole


@pytest.mark.parametrize("source", ["3", "--from f.csv"])
def test_a_fraction_of_over_4300_digits_is_printed(source, brute_force, capfd, monkeypatch):
    monkeypatch.setattr("signal.signal", lambda *_: None)
    ooc.polynomial(3, output="f.csv")
    p = "0." + "37" * 300
    assert main(f"probability {source} -p {p} --exact --json".split()) == 0
    (row,) = json.loads(capfd.readouterr().out)["results"]
    truth = spanning(brute_force(3, 3), Fraction(p))
    assert (row["value"], row["error_bound"]) == (str(fmpq(*truth.as_integer_ratio())), "0")
    assert len(row["value"]) > 2 * 4300


def test_totals_are_the_published_ones(published_totals):
    for width in range(1, 11):
        published = {m: total for (n, m), total in published_totals.items() if n == width}
        found = ooc.polynomial(width, height=max([width, *published]), totals=True).results
        assert published.items() <= {(row.height, row.total) for row in found}
        assert found[width - 1].total == sum(
            ooc.load_polynomial(RESULTS / f"square-{width}.csv").coefficients
        )


def test_totals_in_every_form():
    for name in "t.txt", "t.b", "t.csv", "t.json":
        ooc.polynomial(2, height=10, totals=True, output=name)
    assert Path("t.txt").read_text().splitlines()[1:3] == ["1  3", "2  7"]
    assert Path("t.b").read_text().splitlines()[1:3] == ["1 3", "2 7"]
    assert Path("t.csv").read_text().startswith("width,height,total\n2,1,3\n2,2,7\n")
    assert json.loads(Path("t.json").read_text())["results"][2] == {"height": 3, "total": "17"}


def test_totals_go_on_from_what_a_part_left(tamper):
    swept = tamper()
    assert ooc.polynomial(**TALL, part="2/2").results == ()
    assert ooc.polynomial(**TALL).results[-1].total == reference.generating_function(3, 60, 1)
    assert len(set(swept)) == len(swept) == ooc.polynomial(**TALL, dry_run=True).sweeps == 5


@pytest.mark.parametrize("index", [0, 3, 4])
def test_a_wrong_sweep_is_redone_and_one_that_stays_wrong_fails_the_job(index, tamper):
    tamper(lambda q, w, before: q == prime(index) and not before)
    assert ooc.polynomial(**TALL).results[-1].total == reference.generating_function(3, 60, 1)
    tamper(lambda q, w, before: q == prime(index))
    with pytest.raises(ooc.Failed, match="faulty"):
        ooc.polynomial(**TALL)
