"""The polynomials under results/, against the paper's thresholds, in exact fractions."""

import csv
from fractions import Fraction
from pathlib import Path

import pytest

import ooc

RESULTS, DATA = Path(__file__).parents[1] / "results", Path(__file__).parent / "data"
SIZES = range(1, 20)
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
