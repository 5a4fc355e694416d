import shutil
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import pytest

import ooc
from ooc.commands.critical.result import render
from ooc.formats.lattices.loading import load_model
from ooc.formats.tables.cylinders import SavedCylinder, comment_lines, read_cylinders
from ooc.methods.p_pol.estimate import Cylinder, estimate_threshold

RELEASED = Path(__file__).parents[1] / "data/critical"  # written by the release c0b25ee
ELONGATED = RELEASED / "3.3.3.4.4.csv"

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write_cylinders(name, model, cylinders):
    Path(name).write_text("n,p_pol,error\n" + "".join(comment_lines(model, model, cylinders)))


@pytest.mark.parametrize(
    ("name", "p_c", "error"),
    [("3.3.3.4.4.csv", "0.55021218976", "1.7e-10"), ("tall-cell.csv", "0.9133100769", "6e-10")],
)
def test_a_released_table_gives_the_p_c_of_its_turned_cylinder(name, p_c, error):
    found = ooc.extrapolate(RELEASED / name)
    assert abs(found.p_c - Decimal(p_c)) < 2 * (found.error + Decimal(error))
    assert found.error == found.calibrated_error < 10 * Decimal(error)


def test_a_released_text_file_lacks_its_cell_and_says_so():
    with pytest.warns(ooc.AccuracyWarning, match="cell is missing"):
        found = ooc.extrapolate(RELEASED / "tall-cell.txt")
    assert abs(found.p_c - Decimal("0.9133100769")) < found.error < Decimal("1e-8")


def test_the_cylinders_of_several_tables_are_joined():
    saved = read_cylinders(ELONGATED)
    write_cylinders("even.csv", saved.model, saved.cylinders[::2])
    write_cylinders("odd.csv", saved.model, saved.cylinders[1::2] + saved.cylinders[:1])
    cylinders = [Cylinder(one.across, Fraction(one.p_pol), Fraction(one.error)) for one in saved.cylinders]
    whole = estimate_threshold(saved.model, cylinders)
    found = ooc.extrapolate("even.csv", "odd.csv")
    assert (found.p_c, found.error, found.cylinder_count) == (whole.p_c, whole.error, 18)


def test_tables_that_do_not_belong_together_are_refused_by_name():
    shutil.copy(ELONGATED, "a.csv")
    Path("b.csv").write_text(ELONGATED.read_text().replace("false", "true"))
    Path("c.csv").write_text(ELONGATED.read_text().replace("0.5502107", "0.5502108"))
    with pytest.raises(ooc.Refused, match=r"a\.csv is for bond 'false', but b\.csv is for bond 'true'"):
        ooc.extrapolate("a.csv", "b.csv")
    with pytest.raises(ooc.Refused, match=r"c\.csv: p_pol on the cylinder \[0, 7\] contradicts"):
        ooc.extrapolate("a.csv", "c.csv")
    with pytest.raises(ooc.Refused, match=r"a\.csv is for lattice '3\.3\.3\.4\.4', but the given table"):
        ooc.exponents("a.csv", {1: "0.5"})


def test_plain_tables_are_joined(estimators_text):
    lines = [line for line in estimators_text.splitlines(keepends=True) if line[0] != "#"]
    Path("small.csv").write_text("".join(lines[:7]))
    Path("large.csv").write_text("".join(lines[:1] + lines[6:10]))
    found = ooc.extrapolate(["large.csv", "small.csv"])
    assert (found.p_c, found.source) == (ooc.extrapolate(n_max=found.sizes[-1]).p_c, "large.csv, small.csv")
    with pytest.raises(ooc.Refused, match=r"p_med\(3\) is not the value of small.csv, line"):
        ooc.extrapolate("small.csv", {3: "0.56"})


def test_the_papers_method_can_still_be_asked_for():
    with pytest.warns(ooc.AccuracyWarning, match="only the rows n .* 8 other cylinders"):
        found = ooc.extrapolate(ELONGATED, n0=5)
    assert (found.cylinder_count, found.p_c) == (0, found.results[4].p_c)


def test_n_max_leaves_out_the_longer_cylinders():
    # A turned cell is about twice as long as the given one is wide.
    assert ooc.extrapolate(ELONGATED, n_max=9).cylinder_count == 9 + 4


def test_a_table_of_two_cylinders_is_drawn():
    values = {(1, 0): "0.5", (1, 1): "0.6180339887"}
    cylinders = [SavedCylinder(across, Decimal(p), Decimal("1e-10")) for across, p in values.items()]
    write_cylinders("two.csv", load_model("square", False, "cylinder"), cylinders)
    lines = ooc.plot("convergence", "two.csv").axes[0].lines
    assert {0.5, 0.6180339887} <= {y for line in lines for y in line.get_ydata()}


def test_a_result_goes_where_its_file_goes():
    result = ooc.threshold(range(2, 6), output="table.csv", threads=1)
    direct = ooc.extrapolate(result, output="found.csv")
    assert direct.table() == ooc.extrapolate("table.csv").table()
    header, *rows = Path("found.csv").read_text().splitlines()
    assert header.split(",") == list(direct.table()[0])
    assert [Decimal(row.split(",")[1]) for row in rows] == [row["p_c"] for row in direct.table()]
    assert ooc.plot("convergence", result).axes[0].lines[0].get_ydata()[-1] == float(result.results[-1].p_med)


def test_a_result_of_critical_and_its_files_give_its_own_p_c():
    result = ooc.critical(lattice="3.3.3.4.4", error="1e-4", threads=1)
    for form in ("text", "csv", "json"):
        Path(form).write_text("".join(render(result, form)))
    for source in (result, "text", "csv", "json", ["csv", "json", result]):
        found = ooc.extrapolate(source)
        assert (found.p_c, found.error) == (result.p_c, result.error)
