"""What users stored with the first release opens whole. record_1.py says how the files were made."""

import csv
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import pytest

import ooc
from ooc import reference

PS = ["1/3", "0.5", "0.59", "0.7"]


@pytest.fixture(autouse=True)
def _stored_files(_in_own_folder, unpack):
    unpack("jobs-format-1.tar.xz")


@pytest.mark.parametrize("scratch", ["probability", "probability-parts"])
def test_a_probability_goes_on(resume, scratch):
    def job(**options):
        return ooc.probability(6, PS, all_heights=True, **options)

    results = resume(scratch, job, in_mid_sweep=scratch == "probability").results
    assert len(results) == 4 * 6
    counts = {height: reference.coefficients(6, height) for height in range(1, 7)}
    for one in results:
        sites, p = 6 * one.height, one.p
        exact = sum(a * p**k * (1 - p) ** (sites - k) for k, a in enumerate(counts[one.height]))
        assert abs(Fraction(one.value) - exact) <= one.error_bound


@pytest.mark.parametrize("scratch", ["polynomial", "polynomial-parts"])
def test_a_polynomial_goes_on(resume, scratch):
    def job(**options):
        return ooc.polynomial(6, height=4, all_heights=True, **options)

    results = resume(scratch, job, in_mid_sweep=scratch == "polynomial").results
    assert [list(one.coefficients) for one in results] == [
        list(reference.coefficients(6, height)) for height in range(1, 5)
    ]


def test_a_threshold_goes_on(resume, estimators):
    result = resume("threshold", lambda **options: ooc.threshold("6-7", **options), in_mid_sweep=True)
    assert [one.n for one in result.results] == [6, 7]
    for one in result.results:
        assert abs(one.p_med - Decimal(estimators["p_med"][one.n])) < Decimal("1e-27")


@pytest.mark.parametrize("ending", ["txt", "json", "csv", "b"])
def test_a_saved_polynomial_opens(ending):
    assert list(ooc.load_polynomial(f"square.{ending}").coefficients) == list(reference.coefficients(5, 5))


@pytest.mark.parametrize("ending", ["txt", "json", "csv"])
def test_saved_strips_and_thresholds_open(ending):
    strips = ooc.load_polynomials(f"strips.{ending}")
    assert [list(one.coefficients) for one in strips] == [
        list(reference.coefficients(3, height)) for height in range(1, 7)
    ]
    rows = csv.DictReader(Path("thresholds.csv").read_text().splitlines())
    typed = {int(row["n"]): row["p_med"] for row in rows}
    assert (
        ooc.extrapolate(f"thresholds.{ending}", estimator="p_med").p_c
        == ooc.extrapolate(typed, estimator="p_med").p_c
    )
