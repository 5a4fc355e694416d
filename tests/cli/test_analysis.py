import json
import re
import shutil
from pathlib import Path

import pytest


def test_extrapolate_shows_the_published_values_beside_ours(run_ooc):
    done = run_ooc("extrapolate")
    assert done.stderr == ""
    for text in ("published (Mertens 2022)", "p_c = 0.592746050786(3)", "0.5927460507896(1)", "disagree"):
        assert text in done.stdout


def test_extrapolate_with_every_option(run_ooc, tmp_path, estimators_text):
    (tmp_path / "t.csv").write_text(estimators_text)
    options = "--estimator p_cell --n0 15-16 --exponents -7/4,-11/4 --extend --n-max 24"
    document = json.loads(run_ooc(f"extrapolate t.csv {options} --json --output p.csv").stdout)
    assert (document["format"], document["estimator"], document["plateau"]) == (1, "p_cell", [15, 16])
    assert (document["p_c"][:16], document["error"]) == ("0.59274605059978", "8.26e-11")
    first = document["results"][0]
    assert (tmp_path / "p.csv").read_text().splitlines()[1] == f"2,{first['p_c']},{first['error']},0"


def test_a_warning_is_one_line_and_the_result_still_comes(run_ooc, tmp_path, estimators_text):
    (tmp_path / "t.csv").write_text(re.sub(r"(0\.\d{15})\d+", r"\1", estimators_text))
    done = run_ooc("extrapolate t.csv --json")
    assert re.fullmatch(r"ooc: warning: t.csv, line 3: .*spreadsheet.*\n", done.stderr)
    assert json.loads(done.stdout)["p_c"].startswith("0.59274")


def test_exponents(run_ooc, tmp_path):
    assert run_ooc("exponents --output e.json").stdout == ""
    document = json.loads((tmp_path / "e.json").read_text())
    assert document["exponents"] == pytest.approx([-1.75, -2.75, -3.75, -4.75], abs=0.02)


def test_signatures(run_ooc, tmp_path):
    document = json.loads(run_ooc("signatures 4 --json --output s.txt").stdout)
    assert (document["full_row"], document["plain"]) == ("25", ["31", "31", "33", "25"])
    assert re.search(r"^3 +33 +\d+$", (tmp_path / "s.txt").read_text(), re.MULTILINE)


def test_plot(run_ooc, tmp_path, estimators_text):
    (tmp_path / "t.csv").write_text(estimators_text)
    assert run_ooc("plot extrapolation --extend t.csv --n0 14 15").stdout == ""
    assert (tmp_path / "extrapolation.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("extrapolate t.csv", "t.csv, line 2: too few rows"),
        ("extrapolate t.csv --output t.csv", "overwrite the input"),
        ("extrapolate --n0 9-3", "expected sizes"),
    ],
)
def test_a_refusal_is_one_line(run_ooc, tmp_path, arguments, message):
    (tmp_path / "t.csv").write_text("2,0.54\n3,0.55\n")
    done = run_ooc(arguments, expect=2)
    assert (done.stdout, done.stderr.count("\n")) == ("", 1)
    assert message in done.stderr
    assert (tmp_path / "t.csv").read_text() == "2,0.54\n3,0.55\n"


def test_another_lattice_gets_a_warning_and_no_published_values(run_ooc, tmp_path):
    shutil.copy(Path(__file__).parents[1] / "data/field/table-unnamed-estimator.csv", tmp_path / "t.csv")
    done = run_ooc("extrapolate t.csv --column value --json --output p.txt")
    assert re.fullmatch(
        r"ooc: warning: t.csv, line 1: .*'value'.* p_med .*--estimator", done.stderr.splitlines()[-1]
    )
    document, text = json.loads(done.stdout), (tmp_path / "p.txt").read_text()
    assert abs(float(document["p_c"]) - 0.6) < 2 * float(document["calibrated_error"]) < 1e-5
    assert document["published"] == []
    assert "calibrated error" in text and "0.5927" not in text
