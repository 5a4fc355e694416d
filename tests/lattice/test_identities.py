"""The identities of any model, against brute force."""

import pytest
from brute_force import counts, random_cell, size

from ooc import Failed
from ooc.formats.lattices.loading import load_model
from ooc.lattice.identities import check_identities
from ooc.lattice.model import Model

KINDS = [("free", "span"), ("cylinder", "span"), ("helix", "span"), ("helix", "wrap")]


@pytest.mark.parametrize("seed", range(12))
def test_true_counts_pass(seed):
    for sides, event in KINDS:
        model = Model(random_cell(seed), seed % 3 == 0, sides, event)
        for width, height in (1, 1), (1, 4), (2, 2), (3, 1), (2, 3):
            if size(model, width, height) <= 12:
                assert "bounds" in check_identities(model, width, height, counts(model, width, height))


@pytest.mark.parametrize(
    ("k", "change", "check"),
    [
        (9, -1, "ends"),
        (2, 1, "low-density"),
        (3, 1, "low-density"),
        (8, 1, "bounds"),
        (7, -20, "monotonicity"),
    ],
)
def test_each_check_can_fail(k, change, check):
    model = load_model("triangular")
    wrong = list(counts(model, 3, 3))
    wrong[k] += change
    with pytest.raises(Failed, match=f"fails the {check} check"):
        check_identities(model, 3, 3, wrong)
