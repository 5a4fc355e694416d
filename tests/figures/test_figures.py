import sys
from decimal import Decimal
from pathlib import Path

import pytest

import ooc
from ooc.formats.counts.writer import render

pytestmark = pytest.mark.filterwarnings("error")


def test_probability_curves_cross_a_half_at_p_med(tmp_path, squares):
    (path := tmp_path / "$5$.txt").write_text("".join(render([squares[5]], "text")))
    (axes,) = ooc.plot("probability", squares[9], path, output=tmp_path / "r.PNG").axes
    assert (tmp_path / "r.PNG").read_bytes().startswith(b"\x89PNG")
    for n, line in zip((5, 9), axes.lines, strict=False):
        assert line.get_label() == rf"${n} \times {n}$"
        assert all((r > 0.5) == (p > squares[n].p_med()) for p, r in line.get_xydata().tolist())


def test_the_counts_collapse(tmp_path, squares):
    (axes,) = ooc.plot("collapse", squares[10], squares[12], output=tmp_path / "a.pdf").axes
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")
    small, large = (dict(line.get_xydata().tolist()) for line in axes.lines)
    assert small[0] == large[0] == 1
    assert [small[-0.5], small[0.5]] == pytest.approx([large[-0.5], large[0.5]], abs=0.07)


def test_convergence_adds_p_star(tmp_path):
    values, distances = ooc.plot("convergence", output=tmp_path / "c.svg").axes
    assert "<svg" in (tmp_path / "c.svg").read_text()
    curves = {line.get_label(): line.get_ydata()[-1] for line in values.lines}
    assert curves[r"$p_\star$"] == pytest.approx((4 * 0.591276289865 + 3 * 0.594703812697) / 7, abs=1e-11)
    assert distances.lines[0].get_ydata()[-1] == pytest.approx(0.592746050790 - 0.591276289865)


def test_exponent_fits_end_at_the_exponents():
    intercepts = [axes.lines[0].get_ydata()[0] for axes in ooc.plot("exponents").axes]
    assert intercepts == list(ooc.exponents().exponents)


def test_extrapolation_marks_the_plateau():
    wide, _ = ooc.plot("extrapolation", estimator="p_cell").axes
    others, plateau = (list(bars.lines[0].get_xdata()) for bars in wide.containers)
    assert plateau == [15, 16]
    assert {12, 13, 14, 17} <= set(others)


def test_state_counts():
    (axes,) = ooc.plot("signatures", n_max=5).axes
    assert list(axes.lines[0].get_ydata()) == [1, 4, 12, 33, 91]


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (["pie"], {}, "no figure 'pie'"),
        (["collapse"], {}, "needs 1 to 50 files"),
        (["exponents", 3], {}, "must be a file, a mapping"),
        (["atlas"], {}, "needs 1 to 50 files from `ooc atlas"),
        (["signatures", "a"], {}, "reads no file"),
        (["signatures"], {"n0": 3}, "no use for n0"),
        (["convergence"], {"output": "c.bmp"}, "let it end in"),
        (["convergence"], {"output": "missing/c.png"}, "cannot write"),
    ],
)
def test_bad_requests(tmp_path, monkeypatch, arguments, options, message):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ooc.Refused, match=message):
        ooc.plot(*arguments, **options)
    assert not list(tmp_path.iterdir())


def test_without_matplotlib_it_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ooc.Refused, match=r"ooc-percolation\[plot\]"):
        ooc.plot("convergence")


def test_p_pol_lines_up_with_its_limit():
    figure = ooc.plot("convergence", Path(__file__).parents[2] / "results/p_pol/kagome-bond.csv")
    approach, distances = figure.axes
    assert figure.get_suptitle().startswith("$p_c$ = 0.52440499916")
    assert "n^{-6}" in approach.get_xlabel()
    slopes = [(p - 0.52440499916744820) / x for x, p in approach.lines[0].get_xydata()]
    assert max(slopes) < 1.5 * min(slopes)
    assert distances.lines[0].get_ydata()[0] == pytest.approx(0.5244297175212748 - 0.5244049991674482)


def test_an_exactly_solved_lattice_is_drawn_flat():
    values, _ = ooc.plot("convergence", dict.fromkeys(range(1, 6), "0.5" + "0" * 24), estimator="p_pol").axes
    assert {p for line in values.lines for p in line.get_ydata()} == {0.5}


def test_another_lattice_is_drawn_against_its_own_limit(tmp_path):
    rows = [f"{n},{Decimal('0.6') - Decimal(1) / (7 * n**4 + 1)},0.7" for n in range(3, 12)]
    (path := tmp_path / "t.csv").write_text("\n".join(["n,a,b", *rows]))
    values, distances = ooc.plot("convergence", path, column="a", estimator="p_pol").axes
    assert values.lines[-1].get_ydata()[0] == pytest.approx(0.6, abs=1e-12)
    assert distances.lines[0].get_ydata()[-1] == pytest.approx(1 / (7 * 11**4 + 1))
    (legend,) = ooc.plot("extrapolation", path, column="a", estimator="p_pol").legends
    assert [text.get_text()[:7] for text in legend.get_texts()] == ["plateau", "its mea"]
