"""What users stored with the second release opens whole. record_2.py says how the files were made."""

import json
from decimal import Decimal
from functools import cache, partial
from pathlib import Path

import pytest

import ooc
from ooc import reference

JOBS = "square sideways cylinder bond wrap helix own-lattice polynomial parts threshold p_pol critical"
MODELS = {
    "square": {},
    "kagome-bond": {"lattice": "kagome", "bond": True},
    "honeycomb-wrap": {"lattice": "honeycomb", "sides": "cylinder", "event": "wrap"},
    "lieb-helix": {"lattice": "lieb.toml", "sides": "helix"},
}
SQUARE_P_C = Decimal("0.59274605079210")  # J. L. Jacobsen, J. Phys. A 48 (2015) 454003


@pytest.fixture(autouse=True)
def _stored_files(_in_own_folder, unpack):
    unpack("jobs-format-2.tar.xz")


@cache
def true_counts(name, height):
    return tuple(reference.coefficients(3, height, **MODELS[name]))


def assert_same_row(today, released):
    """Counts must be equal. Two decimals may differ by the sum of their errors."""
    errors = [Decimal(row.get("error_bound") or row.get("error") or 0) for row in (today, released)]
    assert errors[0] <= 10 * errors[1]
    for key, value in released.items():
        if value and key in ("value", "p_med", "p_cell", "p_star", "p_pol"):
            assert abs(Decimal(today[key]) - Decimal(value)) <= sum(errors)
        elif key not in ("error", "error_bound"):
            assert today[key] == value


@pytest.mark.parametrize("name", JOBS.split())
def test_a_stopped_job_goes_on_to_the_answer_of_the_release(resume, name):
    stored = json.loads(Path(f"stopped/{name}.json").read_text())
    [status] = ooc.status(f"stopped/{name}")
    assert status.sweeps_done and not status.running
    job = partial(getattr(ooc, stored["function"]), **stored["keywords"], output="today.json")
    resume(f"stopped/{name}", job, in_mid_sweep=name != "parts")
    today = json.loads(Path("today.json").read_text())
    released = stored["answer"]
    for key in "lattice", "bond", "sides", "event":
        assert today[key] == released[key]
    for row, released_row in zip(today["results"], released["results"], strict=True):
        assert_same_row(row, released_row)
    if name == "critical":
        assert abs(Decimal(today["p_c"]) - SQUARE_P_C) < Decimal(today["error"]) < Decimal("1e-3")


@pytest.mark.parametrize("name", MODELS)
def test_saved_counts_open_and_know_their_lattice(name):
    singles = sorted(Path("results").glob(f"counts-{name}.*"))
    strips = sorted(Path("results").glob(f"strips-{name}.*"))
    expected = {1: true_counts(name, 1), 2: true_counts(name, 2)}
    assert len(singles) >= 4 and len(strips) == 3
    Path("lieb.toml").unlink()  # a result must carry its own cell
    for path in singles:
        assert tuple(ooc.load_polynomial(path).coefficients) == expected[2], path
    for path in strips:
        assert {one.height: tuple(one.coefficients) for one in ooc.load_polynomials(path)} == expected, path
        assert len(ooc.verify(path, recompute=True).results) == 2  # which sweeps the lattice of the file


@pytest.mark.parametrize("ending", ["txt", "json", "csv"])
@pytest.mark.parametrize(
    ("name", "p_c", "tolerance"),
    [  # The published thresholds, as `ooc lattices` lists them.
        ("square", SQUARE_P_C, "1e-3"),
        ("honeycomb", "0.697040230", "5e-3"),
        ("p_pol", SQUARE_P_C, "2e-5"),
        ("critical-triangular", "0.5", "1e-15"),
        ("turned", "0.5502122", "1e-6"),
    ],
)
def test_a_saved_table_gives_the_threshold(name, p_c, tolerance, ending):
    found = ooc.extrapolate(f"results/table-{name}.{ending}")
    assert abs(found.p_c - Decimal(p_c)) < Decimal(tolerance)


@pytest.mark.parametrize("name", ["square", "honeycomb", "p_pol", "critical-lieb"])
def test_each_format_of_a_table_gives_the_same_limit(name):
    estimator = "p_med" if name in ("square", "honeycomb") else "p_pol"
    rows = json.loads(Path(f"results/table-{name}.json").read_text())["results"]
    limits = {
        ooc.extrapolate(path, estimator=estimator).p_c for path in Path("results").glob(f"table-{name}.*")
    }
    [limit] = limits
    assert abs(limit - Decimal(rows[-1][estimator])) < abs(limit - Decimal(rows[-2][estimator]))
