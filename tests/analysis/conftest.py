import csv
from pathlib import Path

import pytest
from flint import fmpz_poly

from ooc import Polynomial, reference

DATA = Path(__file__).parents[1] / "data"


@pytest.fixture(scope="session")
def squares(published_coefficients):
    """By n: the reference's polynomials up to 7, and the published ones of 9, 10 and 12."""
    counts = {n: reference.coefficients(n, n) for n in range(1, 8)}
    counts |= {n: published_coefficients[n, n] for n in (9, 10, 12)}
    return {n: Polynomial(n, n, tuple(coefficients)) for n, coefficients in counts.items()}


@pytest.fixture(scope="session")
def strip():
    """Makes the polynomial of width 2 from the paper's 3 × 3 matrix, folded by mirror symmetry."""

    def make(height):
        one, both = fmpz_poly([0, 2]), fmpz_poly([0, 0, 1])
        for _ in range(height - 1):
            one, both = (one + 2 * both).left_shift(1), (one + both).left_shift(2)
        return Polynomial(2, height, tuple(map(int, (one + both).coeffs())))

    return make


@pytest.fixture(scope="session")
def estimators_text():
    return (DATA / "estimators.csv").read_text()


@pytest.fixture(scope="session")
def estimators(estimators_text):
    """The paper's p_med and p_cell as text, by n."""
    rows = list(csv.DictReader(estimators_text.splitlines()))
    return {name: {int(row["n"]): row[name] for row in rows if row[name]} for name in ("p_med", "p_cell")}
