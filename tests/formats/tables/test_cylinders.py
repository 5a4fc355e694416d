import json
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import pytest

import ooc
from ooc.formats import subject
from ooc.formats.lattices.loading import load_model, load_net
from ooc.formats.tables.cylinders import SavedCylinder, comment_lines, json_fields, read_cylinders
from ooc.lattice.let import with_let

RELEASED = Path(__file__).parents[2] / "data/critical"  # written by the release c0b25ee
CYLINDERS = (
    SavedCylinder((2, 0), Decimal("0.56519771738360"), Decimal("1e-13")),
    SavedCylinder((2, -1), Decimal("0.5927"), Decimal("0.0000025")),
)


@pytest.fixture
def models():
    model = read_cylinders(RELEASED / "tall-cell.csv").model
    return replace(model, bond=True), load_model("kagome", True, "cylinder")


@pytest.mark.parametrize("rows", ["", "1,0.500,1e-13\n"])
@pytest.mark.parametrize("saved", [str, lambda line: f'"{line[:-1]}",,\r\n'], ids=["plain", "spreadsheet"])
def test_comments_are_read_back(tmp_path, models, rows, saved):
    path = tmp_path / "t.csv"
    path.write_text("n,p_pol,error\n" + rows + "".join(map(saved, comment_lines(*models, CYLINDERS))))
    found = read_cylinders(path)
    assert (found.model, found.cylinder_model, found.cylinders) == (*models, CYLINDERS)
    assert [row.across for row in found.rows] == [(1, 0)] * len(rows.split())


def test_json_is_read_back(tmp_path, models):
    for model in models:
        fields = subject.json_fields(model) | json_fields(models[1], CYLINDERS)
        (tmp_path / "t.json").write_text(json.dumps(fields | {"event": None, "results": []}))
        found = read_cylinders(tmp_path / "t.json")
        assert (found.model, found.cylinder_model, found.cylinders) == (model, models[1], CYLINDERS)


@pytest.mark.parametrize("ending", ["csv", "txt", "json"])
def test_a_released_file_gives_its_turned_cylinders(ending):
    found = read_cylinders(RELEASED / f"tall-cell.{ending}")
    assert found.rows[1] == ((2, 0), Decimal("0.912286224211527158208079"), Decimal("1.6e-25"))
    assert ((0, 3), Decimal("0.913303566093063932056596"), Decimal("5e-25")) in found.cylinders
    assert found.model is None if ending == "txt" else found.model.cell.sites == 26


def test_a_row_that_a_spreadsheet_rounded_loses_its_small_error(tmp_path):
    (tmp_path / "t.csv").write_text("n,p_pol,error\n2,0.565197717383639,2E-25\n")
    assert read_cylinders(tmp_path / "t.csv").rows[0].error == Decimal("1e-15")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (" error=2.5e-6", "", "line 5: this cylinder is cut"),
        ("error=2.5e-6", "error=2.5", "line 5: the error '2.5'"),
        ("across=2 down=0", "across=0 down=0", "line 4: the vector"),
        ("p_pol=0.5927", "p_pol=x", "line 5: 'x' is not a number"),
        ("# cylinder_cell", "# cell", "the cell of their lattice is missing"),
    ],
)
def test_damage_is_refused_with_its_line(tmp_path, models, old, new, message):
    text = "n,p_pol,error\n" + "".join(comment_lines(*models, CYLINDERS))
    (tmp_path / "t.csv").write_text(text.replace(old, new))
    with pytest.raises(ooc.Refused, match=message):
        read_cylinders(tmp_path / "t.csv")


def test_several_probabilities_are_read_back_and_keep_tables_apart(tmp_path):
    plain = load_model("square", False, "cylinder")
    model = with_let(plain, load_net("square"), {"e0": "0.8", "e1": "2*p-p^2"})
    (tmp_path / "t.txt").write_text("".join(comment_lines(model, model, CYLINDERS)))
    (tmp_path / "plain.txt").write_text("".join(comment_lines(plain, plain, CYLINDERS)))
    fields = subject.json_fields(model) | json_fields(model, CYLINDERS)
    (tmp_path / "t.json").write_text(json.dumps(fields | {"results": []}))
    for path in (tmp_path / "t.txt", tmp_path / "t.json"):
        found = read_cylinders(path)
        assert found.model == found.cylinder_model == model
        with pytest.raises(ooc.Refused, match=r"is for let 'bonds:0\.8_.*plain\.txt is for let 'none'"):
            ooc.extrapolate(path, tmp_path / "plain.txt")
