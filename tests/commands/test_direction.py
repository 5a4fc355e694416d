"""Short, wide pieces of the square plane, which are swept sideways."""

from fractions import Fraction

import pytest

import ooc
from ooc import reference


def two_rows(width, p):
    """Two rows span just if one column is full."""
    return 1 - (1 - p * p) ** width


def test_a_wide_lattice_keeps_the_digits_of_a_small_r():
    for one in ooc.probability(40, ["0.1", "1e-30", "1e-58", "1e-300"], height=2, all_heights=True).results:
        r = two_rows(40, one.p) if one.height == 2 else 1 - (1 - one.p) ** 40
        assert abs(Fraction(one.value) - r) <= one.error_bound <= r / 10**25


def test_exact_results_of_a_wide_lattice():
    made = ooc.polynomial(31, height=2, all_heights=True, output="f.txt")
    assert made.results[1].exact_probability("2/7") == two_rows(31, Fraction(2, 7))
    assert tuple(ooc.load_polynomials("f.txt")) == made.results
    assert "fresh-prime" in ooc.verify("f.txt", recompute=True).results[1].checks
    assert ooc.probability(31, "1/3", height=2, exact=True).value == two_rows(31, Fraction(1, 3))
    totals = ooc.polynomial(31, height=2, totals=True).results
    assert [one.total for one in totals] == [2**31 - 1, 4**31 - 3**31]


def test_the_cheaper_way_is_taken():
    assert ooc.probability(26, "0.5", height=2, memory="1G", dry_run=True).peak_disk_bytes < 1 << 20
    ooc.probability(5, "0.5", height=3, part="1/2")
    ooc.polynomial(18, height=4, part="1/2")
    ways = {job.identity["width"]: job.identity.get("sideways", False) for job in ooc.status()}
    assert ways == {5: False, 18: True}


def test_a_job_that_is_under_way_keeps_its_direction(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("ooc.methods.piece.Piece.may_go_sideways", False)  # as in the first release
        ooc.polynomial(7, height=2, part="1/2")
    monkeypatch.setattr(
        "ooc.methods.direction._forecast", lambda *_: pytest.fail("there is no choice to make")
    )
    found = ooc.polynomial(7, height=2)
    assert found.run.resumed
    assert list(found.coefficients) == reference.coefficients(7, 2)


def test_the_folder_of_a_released_job_keeps_its_name(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("ooc.methods.piece.Piece.may_go_sideways", False)
        ooc.probability(20, "0.5", height=2, part="2/2")  # this part has no sweep
    assert [job.folder.name for job in ooc.status()] == ["probability-20x2-5535a837417b1ee0"]
    ooc.probability(20, "0.5", height=2, part="2/2")
    assert len(ooc.status()) == 1


def test_only_the_shorter_side_is_limited_to_30():
    with pytest.raises(ooc.Refused, match="unless --height is at most 30"):
        ooc.probability(31, "0.5")
    with pytest.raises(ooc.Refused, match="from 1 to 30"):
        ooc.probability(31, "0.5", height=2, bond=True)


def test_a_wide_lattice_gives_an_r_below_the_range_of_a_sweep():
    """The n straight paths, and 2(n - 1)(m - 2) with one step aside; the rest has a further p."""
    found, p = ooc.probability(100, "1e-45", height=12, digits=35), Fraction(1, 10**45)
    assert abs(Fraction(found.value) - p**12 * (100 + 2 * 99 * 10 * p)) <= found.error_bound <= p**12 / 10**32
    found, p = ooc.probability(100, "1e-25", height=24), Fraction(1, 10**25)
    assert round((Fraction(found.value) / p**24 - 100) / p) == 2 * 99 * 22
