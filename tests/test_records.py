"""The values of p_pol under results/ against the published ones, and the tool that keeps them."""

import csv
import json
import shutil
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import ooc

ROOT = Path(__file__).parents[1]
RESULTS = ROOT / "results"


def rows_of(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def records(*files):
    command = [sys.executable, ROOT / "tools/records.py", "--results", "results", *files]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def test_the_stored_values_are_the_published_ones(published_p_pol):
    compared = set()
    for row in (row for path in RESULTS.glob("p_pol/*.csv") for row in rows_of(path)):
        assert row["command"].startswith("ooc ")
        sequence = row["lattice"], "bond" if row["bond"] == "true" else "site", row["sides"]
        if known := published_p_pol.get(sequence, {}).get(int(row["n"])):
            distance, bar = abs(Fraction(row["p_pol"]) - known[0]), known[1] + Fraction(row["error"])
            if (sequence, row["n"]) == (("square", "site", "cylinder"), "17"):  # results/README.md reports it
                assert bar < distance < Fraction(1, 10**25)
            else:
                assert distance <= bar
            compared.add((sequence, int(row["n"])))
    assert compared >= {
        (sequence, n) for sequence, values in published_p_pol.items() for n in values if n <= 21
    }


def test_the_eight_bond_thresholds_lie_within_three_error_bars():
    published = {lattice.name: lattice.bond_threshold.p_c for lattice in ooc.lattices()}
    bonds = [row for row in rows_of(RESULTS / "thresholds.csv") if row["problem"] == "bond"]
    assert len(bonds) == 8
    for row in bonds:
        assert abs(Decimal(row["p_c"]) - published[row["lattice"]]) <= 3 * Decimal(row["error"])


def test_the_thresholds_and_the_page_follow_from_the_stored_values():
    shutil.copytree(RESULTS, "results")
    Path("results/thresholds.csv").unlink()
    assert records().returncode == 0
    for name in ("thresholds.csv", "README.md"):
        assert Path("results", name).read_bytes() == (RESULTS / name).read_bytes()


def test_a_rerun_adds_rows_but_may_not_contradict():
    def add(command, values, error):
        rows = [{"n": n, "p_pol": p, "error": error} for n, p in values.items()]
        document = {"lattice": "kagome", "bond": True, "sides": "cylinder", "results": rows}
        Path("run.json").write_text(json.dumps(document))
        Path("run.cmd").write_text(command + "\n")
        return records("run.json")

    Path("results").mkdir()
    shutil.copy(RESULTS / "README.md", "results")
    add("first", {1: "0.52443", 2: "0.52441"}, "1e-5")
    add("second", {2: "0.524406", 3: "0.524405"}, "1e-6")
    refused = add("third", {1: "0.53"}, "1e-6")
    assert refused.returncode == 1 and "p_pol(1)" in refused.stderr
    kept = [(row["p_pol"], row["command"]) for row in rows_of(Path("results/p_pol/kagome-bond.csv"))]
    assert kept == [("0.52443", "first"), ("0.524406", "second"), ("0.524405", "second")]
