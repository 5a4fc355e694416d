"""A result's table against its CSV file, and its repr."""

import csv
from fractions import Fraction
from pathlib import Path

import pytest

import ooc

CALLS = {
    "probability": lambda **more: ooc.probability(2, ["0.1", "1/3"], all_heights=True, **more),
    "exact": lambda **more: ooc.probability(2, "1/3", exact=True, **more),
    "polynomial": lambda **more: ooc.polynomial(2, all_heights=True, **more),
    "totals": lambda **more: ooc.polynomial(2, totals=True, **more),
    "threshold": lambda **more: ooc.threshold("1-2", digits=8, **more),
    "p_mean": lambda **more: ooc.threshold(2, estimator="p_mean", **more),
    "signatures": lambda **more: ooc.signatures(3, **more),
}


def is_written_as(value, cell):
    if value is None or isinstance(value, str | bool):
        return cell == ("" if value is None else str(value).lower())
    return Fraction(cell) == Fraction(value)


@pytest.mark.parametrize("model", [{}, {"lattice": "triangular", "bond": True}], ids=["default", "other"])
@pytest.mark.parametrize("name", CALLS)
def test_the_table_is_the_csv_file_and_the_repr_names_the_problem(name, model):
    result = CALLS[name](output="t.csv", **model)
    written = list(csv.DictReader(Path("t.csv").read_text().splitlines()))
    assert written
    for row, line in zip(result.table(), written, strict=True):
        assert list(row) == list(line)
        assert all(is_written_as(row[column], line[column]) for column in row), (row, line)
    assert ("'triangular', problem='bond'" if model else "'square', problem='site'") in repr(result)


def test_a_table_of_floats_keeps_whole_numbers_and_words():
    [row] = ooc.probability(2, "1/2", exact=True, lattice="triangular").table(floats=True)
    assert [type(row[name]) for name in ("width", "p", "value", "lattice")] == [int, float, float, str]
    assert row["value"] == 0.5


def test_the_repr_of_a_long_result_is_short():
    shown = repr(ooc.probability(2, "0:1:0.01"))
    assert "99 more" in shown and len(shown) < 400
