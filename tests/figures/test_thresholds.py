import json
import math
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from types import SimpleNamespace

import pytest

import ooc

pytestmark = pytest.mark.filterwarnings("error")

RELEASED = Path(__file__).parents[1] / "data/critical"
ATLAS = """lattice,problem,p_c,error,neighbours,note
hcb,site,0.69704,1e-5,3,
hcb,bond,0.65270,0,3,
"a;$x^{,b$",site,0.5,,6,
slow,bond,,,4.5,"too slow, so far"
"""


def points(axes):
    return [[tuple(point) for point in bars.lines[0].get_xydata().tolist()] for bars in axes.containers]


def test_the_atlas_has_a_panel_for_each_problem_and_keeps_names_as_text(tmp_path):
    (tmp_path / "atlas.csv").write_text(ATLAS)
    sites, bonds = ooc.plot("atlas", tmp_path / "atlas.csv", output=tmp_path / "atlas.svg").axes
    assert (points(sites), points(bonds)) == ([[(3, 0.69704), (6, 0.5)]], [[(3, 0.6527)]])
    assert sites.texts[1].get_text() == r"a;\$x^{,b\$"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("neighbours", "z", "no column neighbours"),
        ("0.69704", "1.7", "line 2: p_c must be a number from 0 to 1, not '1.7'"),
        ("hcb,bond", "hcb,edge", "line 3: the problem must be site or bond"),
        ("0.65270,0,3,", "0,65270,0,3,5", "line 3: 7 cells for 6 columns"),
    ],
)
def test_a_bad_atlas_is_refused_with_its_line(tmp_path, old, new, message):
    (tmp_path / "atlas.csv").write_text(ATLAS.replace(old, new))
    with pytest.raises(ooc.Refused, match=message):
        ooc.plot("atlas", tmp_path / "atlas.csv")


def test_curves_come_from_csv_json_and_results(tmp_path):
    (tmp_path / "a.csv").write_text(
        "at;p_c;error;lattice;varied\n1;0,59;0,01;_mine;bonds\n0,4;;;_mine;bonds\n"
    )
    curve = [{"at": "0.5", "p_c": None, "error": None}, {"at": 1, "p_c": "0.5", "error": "1e-9"}]
    (tmp_path / "b.json").write_text(json.dumps({"lattice": "triangular", "varied": "bonds", "curve": curve}))
    row = {"at": Fraction(2, 3), "p_c": Decimal("0.9"), "error": Decimal("1E-9"), "varied": "bonds"}
    result = SimpleNamespace(table=lambda: [row])
    (axes,) = ooc.plot("curve", tmp_path / "a.csv", tmp_path / "b.json", result).axes
    drawn = [[point for point in line if not math.isnan(point[1])] for line in points(axes)]
    assert drawn == [[(1, 0.59)], [(1, 0.5)], [(2 / 3, 0.9)]]
    assert axes.containers[0].lines[2][0].get_segments()[-1][:, 1] == pytest.approx([0.58, 0.6])
    assert [text.get_text() for text in axes.get_legend().get_texts()][:2] == ["_mine", "triangular"]
    assert axes.get_xlabel() == "the probability of bonds"


def test_convergence_shows_every_cylinder_at_its_circumference():
    _, distances = ooc.plot("convergence", RELEASED / "3.3.3.4.4.csv").axes
    given, turned = (line.get_xdata() for line in distances.lines[:2])
    assert (len(given), len(turned)) == (10, 8)
    assert 1.5 < turned[0] / given[0] < 2.5


def test_convergence_sets_several_problems_side_by_side(monkeypatch):
    monkeypatch.chdir(RELEASED)
    (axes,) = ooc.plot("convergence", "3.3.3.4.4.csv", "tall-cell.csv", "tall-cell.json").axes
    first, second = (text.get_text() for text in axes.get_legend().get_texts())
    assert first.startswith("3.3.3.4.4.csv: 0.5502121")
    assert second.startswith("tall-cell.csv, tall-cell.json: 0.913310")


def test_results_of_sweeps_are_drawn(tmp_path):
    options = {"scratch": tmp_path, "threads": 1}
    values = ooc.probability(2, ["0.5", "0.25"], **options)
    two, three = ooc.plot("probability", ooc.polynomial(3, **options), values).axes[0].lines[:2]
    assert two.get_xydata().tolist() == [[0.25, 2 / 16 - 1 / 256], [0.5, 7 / 16]]
    assert three.get_xydata()[125].tolist() == pytest.approx([0.5, 197 / 512])


def test_the_names_in_a_small_atlas_do_not_cover_each_other(tmp_path):
    rows = [
        "square,4,0.593",
        "dice,4,0.585",
        "kagome,4,0.653",
        "cairo,3.33,0.65",
        "king,8,0.407",
        "lieb,2.67,0.74",
    ]
    (tmp_path / "a.csv").write_text(
        "lattice,neighbours,p_c,problem\n" + "".join(f"{row},site\n" for row in rows)
    )
    (axes,) = ooc.plot("atlas", tmp_path / "a.csv").axes
    boxes = [text.get_window_extent() for text in axes.texts]
    assert [box.count_overlaps(boxes) for box in boxes] == [1] * 6


def test_a_curve_says_where_it_has_no_threshold(tmp_path):
    (tmp_path / "a.csv").write_text("at,p_c\n0.4,\n1,0.59\n")
    assert ooc.plot("curve", tmp_path / "a.csv").axes[0].get_title("left") == "No threshold at 0.4"
