import csv
import json
from decimal import MAX_EMAX, MIN_EMIN, Decimal, localcontext
from fractions import Fraction
from functools import cache
from pathlib import Path

import pytest
from hypothesis import example, given, settings, strategies as st

import ooc
from ooc import reference

TINY = Fraction(1, 10**40)

counts = cache(reference.coefficients)


def exact(coefficients, p):
    return sum(a * p**k * (1 - p) ** (len(coefficients) - 1 - k) for k, a in enumerate(coefficients))


def assert_encloses(result, truth, digits=30):
    assert abs(Fraction(result.value) - truth) <= Fraction(result.error_bound)
    assert Fraction(result.error_bound) <= truth * Fraction(100, 10**digits), "a tiny R keeps its digits"


near_zero = st.builds(lambda a, e: Fraction(a, 10**e), st.integers(1, 99), st.integers(2, 90))


@settings(max_examples=60)
@given(
    width=st.integers(1, 6),
    height=st.integers(1, 7),
    p=st.fractions(0, 1, max_denominator=10**35) | near_zero | near_zero.map(lambda q: 1 - q),
    digits=st.none() | st.integers(1, 42),
)
@example(5, 5, TINY, None)
@example(5, 5, 1 - TINY, 40)
@example(5, 6, Fraction(1, 10**60), 42)
@example(5, 6, Fraction(99, 10**62), 42)
@example(5, 6, 1 - Fraction(99, 10**62), 42)
def test_the_bound_holds_against_exact_fractions(width, height, p, digits):
    results = ooc.probability(width, p, height=height, all_heights=True, digits=digits).results
    assert [result.height for result in results] == list(range(1, height + 1))
    for result in results:
        assert_encloses(result, exact(counts(width, result.height), p), digits or 30)
        assert digits is None or Fraction(result.error_bound) <= Fraction(1, 10**digits)


def test_published_counts_give_the_same_value(published_coefficients):
    for (width, height), coefficients in published_coefficients.items():
        result = ooc.probability(width, "3/5", height=height)
        assert abs(Fraction(result.value) - exact(coefficients, Fraction(3, 5))) <= result.error_bound < 1e-28


def test_r_is_one_half_at_the_papers_p_med():
    lines = (Path(__file__).parents[2] / "data/estimators.csv").read_text().splitlines()
    rows = list(csv.DictReader(lines))[:14]
    for row in rows:
        value = ooc.probability(int(row["n"]), row["p_med"]).value
        assert abs(Fraction(value) - Fraction(1, 2)) < Fraction(1, 10**29)
        assert len(value.as_tuple().digits) == 30
    assert rows[-1]["n"] == "14"


def test_the_ends_are_exact_at_any_size():
    results = ooc.probability(30, [0, "1"], height=1_000_000).results
    assert [(result.value, result.error_bound) for result in results] == [(0, 0), (1, 0)]


def test_an_r_far_below_the_range_of_a_double():
    assert ooc.probability(3, "1e-40", height=1000).value == Decimal("3e-40000")
    assert ooc.probability(3, "1e-4000", height=1_000_000).value == Decimal("3e-4000000000")


def test_a_long_strip_decays_as_the_reference_does():
    """Far from the top, R falls by a constant factor a row, which the reference shows by row 120."""
    with localcontext(prec=80, Emin=MIN_EMIN, Emax=MAX_EMAX):
        r = [reference.generating_function(6, m, 1) / Decimal(2) ** (6 * m) for m in (120, 121)]
        expected = r[0] * (r[1] / r[0]) ** (10_000 - 120)
        result = ooc.probability(6, "1/2", height=10_000)
        assert abs(result.value - expected) <= result.error_bound < expected / 10**24


def test_digits_pick_the_cheapest_arithmetic():
    chosen = [ooc.probability(4, 0.59, digits=digits).run.arithmetic for digits in (10, 25, 40)]
    assert chosen == ["double", "double-double", "triple-double"]
    with pytest.raises(ooc.Refused, match=r"at most 3\d digits"):
        ooc.probability(20, 0.59, height=1_000_000, digits=40)


def test_several_p_keep_their_order_in_every_format():
    for ending in "json", "csv", "txt":
        result = ooc.probability(3, ["0.75", "1/3", 0.75], output=f"r.{ending}")
    assert [r.p for r in result.results] == [Fraction(3, 4), Fraction(1, 3), Fraction(3, 4)]
    expected = [(p, str(r.value)) for p, r in zip(["0.75", "1/3", "0.75"], result.results, strict=True)]
    for rows in (
        json.loads(Path("r.json").read_text())["results"],
        csv.DictReader(Path("r.csv").read_text().split()),
    ):
        assert [(row["p"], row["value"]) for row in rows] == expected
    assert [line.split()[7] for line in Path("r.txt").read_text().splitlines()] == [v for _, v in expected]
    with pytest.raises(ooc.Refused, match="3 results"):
        result.value  # noqa: B018


def test_parts_share_out_the_values_of_p():
    ps = ["0.1", "0.2", "0.3", "1"]
    assert ooc.probability(4, ps, part="1/2").results == ()
    assert [(job.sweeps_done, job.sweeps) for job in ooc.status()] == [(2, 3)]
    joined = ooc.probability(4, reversed(ps))
    assert joined.run.resumed and not ooc.status()
    assert joined.results[::-1] == ooc.probability(4, ps).results


def test_a_misspelt_option_is_not_ignored():
    with pytest.raises(TypeError, match="memroy"):
        ooc.probability(3, 0.5, memroy="1G")


def test_the_command_shows_what_loading_the_lattice_says(run_ooc, tmp_path):
    (tmp_path / "own.toml").write_text(
        "sites = 1\nedges = [[[0, 0, 0], [0, 1, 0]], [[0, 0, 0], [0, 0, 1]]]\n"
    )
    assert "own.toml: 1 site" in run_ooc("probability 2 -p 0.5 --lattice own.toml").stderr
