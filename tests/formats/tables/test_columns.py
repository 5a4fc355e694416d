"""Tables as other people keep them. Each holds p(n) = 0.6 − (2/7) n^−4, beside columns that mislead."""

import json
import re
import warnings
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import pytest

import ooc
from ooc.methods.series import load_series

FIELD = Path(__file__).parents[2] / "data" / "field"
P = {n: f"0.{round((Fraction(3, 5) - Fraction(2, 7 * n**4)) * 10**30)}" for n in range(3, 10)}
ASSUMED = "as p_med does; if not, give --estimator"


def table(header, row, footer=""):
    rows = [
        row.format(
            n=n,
            p=p,
            other=f"0.7{p[3:]}",
            i=n - 3,
            j=n - 2,
            sites=n * n,
            t=n / 16 + 0.01,
            a=p[:7],
            b=p[7:12],
            c=p[12:],
        )
        for n, p in P.items()
    ]
    return "\n".join([header, *rows, footer])


def said(function, *arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return function(*arguments, **options), "\n".join(str(warning.message) for warning in caught)


@pytest.fixture
def load(tmp_path):
    def call(text, estimator=None, **options):
        (tmp_path / "table").write_text(text, encoding="utf-8")
        return said(load_series, tmp_path / "table", estimator, **options)

    return call


@pytest.mark.parametrize(
    ("name", "estimator", "warning"),
    [
        ("size-called-side.txt", "p_med", "^$"),
        ("size-called-w.txt", None, "^$"),
        ("unnamed-estimator.csv", "p_pol", "^$"),
        ("with-notes.csv", "p_pol", "took column 'value'"),
        ("with-errors.txt", "p_pol", "took column 'p_c'"),
        ("latex.tex", None, "^$"),
    ],
)
def test_the_field_files(name, estimator, warning):
    found, warned = said(ooc.extrapolate, FIELD / f"table-{name}", estimator=estimator)
    assert abs(found.p_c - Decimal("0.6")) < min(1e-20, found.calibrated_error)
    assert (found.estimator, found.square) == (estimator or "p_pol", False)
    assert re.search(warning, warned)


LATEX = r"""Some text with 3 numbers \\ and more. % a & b \\
\begin{table}\caption{$p_c$ for $n \le 9$ \& more}
\begin{tabular}{@{}r|l@{}} \toprule
"""
NAMED = {
    "any word for the size": table("Kantenlänge p_cell p_pol", "{n} {other} {p}"),
    "commented header": table("# w p_cell p_pol\n# checked twice", "{n} {other} {p}"),
    "comment of two words": table("w p_pol\n# not p_med", "{n} {p}"),
    "title of two words": table("Kagome lattice\nw p_pol", "{n} {p}"),
    "title that begins as a header": table("Size dependence of p_med\nside p_cell p_pol", "{n} {other} {p}"),
    "columns:": table("# columns: w p_cell p_pol", "{n} {other} {p}"),
    "percent sign": table("% w p_cell p_pol", "{n} {other} {p}"),
    "heading of two words": table("system size  p_cell  p_pol", "{n} {other} {p}"),
    "two words, one space": table("size L p_pol p_cell", "{n} {p} {other}"),
    "two other words": table("strip width p_cell p_pol", "{n} {other} {p}"),
    "quoted headings": table('"system size" "p_cell" "p_pol"', "{n} {other} {p}"),
    "unit in the heading": table("L (sites) p_cell p_pol", "{n} {other} {p}"),
    "line of units": table("n p_pol\nsites probability", "{n} {p}"),
    "size last": table("p_pol p_cell side", "{p} {other} {n}"),
    "index from 1": table("run,circ,p_pol", "{j},{n},{p}"),
    "pandas CSV": table(",m,p_pol", "{i},{n},{p}"),
    "pandas text": table("   m p_pol", "{i}  {n} {p}"),
    "R": table('"L" "p_pol"', '"{j}" {n} {p}'),
    "# for the index": table("# n p_pol", "{j} {n} {p}"),
    "sites too": table("N L p_pol", "{sites} {n} {p}"),
    "samples called n": table("L,p_pol,n", "{n},{p},1000"),
    "n x n": table("lattice,p_pol", "{n}x{n},{p}"),
    "label first": table("who side p_pol", "our own {n} {p}"),
    "note between": table("n note p_pol", "{n} first long run {p}"),
    "note with a comma": table("n p_pol note", "{n} {p} slow, but right"),
    "note with a semicolon": table("n,p_pol,note", "{n},{p},slow; right"),
    "note of two lines": table("n,note,p_pol", '{n},"slow\nbut right",{p}'),
    "note with a #": table("n,note,p_pol", "{n},run #2,{p}"),
    "error of the same name": table("n,p_pol (error),p_pol", "{n},1e-30,{p}"),
    "error in brackets": table("n p_pol", "{n} {p}(2)"),
    "plus or minus": table("n p_cell ± err p_pol ± err", "{n} {other} ± 1e-30 {p} ± 1e-30"),
    "+/- under two headings": table("n p_cell err p_pol err", "{n} {other} +/- 1e-30 {p} +/- 1e-30"),
    "Fortran": table("n p_pol", "{n} {p}D+00"),
    "limit in the last row": table("n p_pol", "{n} {p}", "∞ 0.6"),
    "LaTeX": table(
        LATEX + r"\multicolumn{1}{c}{$L$} & $p_\mathrm{cell}$ & $p_{\text{pol}}(L)$ & Ref. \\ \midrule",
        r"${n}$ & {other} &" + "\n" + r"$\mathbf{{{a}}}\,{b}~{c}\ldots$ & \cite{{x}}; new \\[2pt] % ok",
        r"\bottomrule $\infty$ & & 0.6 & \end{tabular}\end{table} The 2 last rows are new.",
    ),
    "LaTeX on one line": table(r"$n$ & p\_pol & $\sigma$ \\", r"{n} & {p} & $2\times10^{{-30}}$ \\").replace(
        "\n", " "
    ),
    "Markdown": table(
        "# Results\n\n7 sizes, 30 digits\n\n| # | **side** | *p*<sub>pol</sub> | note |\n|--|--:|:--|---|",
        "| {j} | {n} | `{p}` | ok; see #4 |",
        "\nComputed in 2024.",
    ),
    "Markdown without edges": table("$L$ | $p_{\\rm pol}$\n--- | ---", "{n} | **{p}**"),
    "JSON rows": json.dumps([{"L": n, "p_pol": p, "cpu": 0.5} for n, p in P.items()]),
    "JSON columns": json.dumps({"side": list(P), "p_pol": list(P.values())}),
    "estimator in a heading": table("n,kagome_p_pol,kagome_p_pol_err", "{n},{p},1e-30"),
    "estimator in a title": table("# p_pol of the kagome lattice", "{n} {p}"),
    "estimators in a title": table("Our p_cell and p_pol at all widths", "{n} {other} {p}"),
}
UNNAMED = {
    "two columns": (table("m y", "{n} {p}"), "took column 'm' for the size"),
    "no header": (table("", "{n} {p}"), "assumed that column 2"),
    "skipped line": (table("strip width and threshold", "{n} {p}"), "skipped 'strip width"),
    "long heading": (table("width of strip threshold", "{n} {p}"), "'width of strip' for one heading"),
    "errors, no header": (table("", "{n} {p} 0.0001"), "took column 2 for the values"),
    "index, no header": (table("", "{j} {n} {p}"), "took column 2 for the size"),
    "label, no header": (table("", "kagome,{n},{p},first"), "took column 3 for the values"),
    "error first": (table("L dp pc", "{n} 0.1 {p}"), "took column 'pc'"),
    "small column": (table("L,a,b", "{n},1e-9,{p}"), "took column 'b'"),
    "time and 1/L": (table("L,1/L,threshold,time (s),samples", "{n},{t},{p},{t},{sites}"), "'threshold'"),
    "values called bond": (table("n,bond", "{n},{p}"), "column 'bond'"),
    "JSON mapping": (json.dumps(P), "column 2"),
    "JSON pairs": (json.dumps(list(P.items())), "column 2"),
}


@pytest.mark.parametrize("name", NAMED)
def test_p_pol_is_found(load, name):
    series, warned = load(NAMED[name], "p_pol" if "cell" in NAMED[name] else None)
    assert (series.estimator, series.values) == ("p_pol", {n: Fraction(p) for n, p in P.items()})
    assert ASSUMED not in warned


@pytest.mark.parametrize("name", UNNAMED)
def test_what_is_assumed_is_said(load, name):
    text, warning = UNNAMED[name]
    series, warned = load(text)
    assert series.values == {n: Fraction(p) for n, p in P.items()}
    assert warning in warned and ASSUMED in warned


@pytest.mark.parametrize(
    ("header", "row", "column", "message"),
    [
        ("L site bond", "{n} {other} {p}", "bond", "column 'site' or 'bond'; give --column"),
        (
            "n,p_mean,mean_fraction,p_deviation",
            "{n},{p},{other},{t}",
            "P mean",
            "'p_mean' or 'mean_fraction';",
        ),
        ("n,p_med,p_med", "{n},{other},{p}", "3", "give --column 2 or 3"),
        ("# p_pol, twice over and more", "{n} {other} {p}", "3", "column 2 or 3; give --column"),
    ],
)
def test_of_several_columns_the_user_chooses(load, header, row, column, message):
    with pytest.raises(ooc.Refused, match=message):
        load(table(header, row))
    series, _ = load(table(header, row), column=column)
    assert series.values == {n: Fraction(p) for n, p in P.items()}
    assert series.source.endswith(f"column {column}")


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (table("n,a,b", "{n},{p},{p}"), {"column": "c"}, "no column of values 'c'; give 'a' or 'b'"),
        (table("n,a,b", "{n},{p},{p}"), {"column": "n"}, "no column of values 'n'"),
        (table("a,b,p_pol", "{n},{sites}0,{p}"), {}, "the size could be in column 'a' or 'b'"),
        (table("n,p_pol,lattice", "{n}0,{p},kagome"), {"extend": True}, "cannot extend .* lattice 'kagome'"),
        (table("n,p_pol,sides", "{n}0,{p},helix"), {"extend": True}, "cannot extend .* sides 'helix'"),
    ],
)
def test_refusals(load, text, options, message):
    with pytest.raises(ooc.Refused, match=message):
        load(text, **options)


@pytest.mark.parametrize("row", ["{n},{p},3e-12", "{n},{p}±3e-12,", "{n},{a}{b}00(3),"])
def test_a_stated_error_is_the_uncertainty(load, row):
    series, _ = load(table("n,p_pol,error", row))
    assert set(series.uncertainties.values()) == {Fraction("3e-12")}


@pytest.mark.parametrize(
    ("subject", "values", "square"),
    [
        ({}, "published", True),
        ({}, "rounded", True),
        ({}, "other", False),
        ({}, "other but for the first two", False),
        ({}, "larger sizes", False),
        ({"lattice": "square", "bond": False, "sides": "helix", "event": "wrap"}, "other", True),
        ({"lattice": "square", "bond": True}, "published", False),
        ({"lattice": "4.8.8", "bond": False}, "published", False),
    ],
)
def test_whose_table_it_is(load, estimators, subject, values, square):
    p_med = estimators["p_med"]
    rows = {
        "published": p_med,
        "rounded": {n: p[:7] for n, p in p_med.items()},
        "other": P,
        "other but for the first two": {1: p_med[1], 2: p_med[2], **P},
        "larger sizes": {n + 30: p for n, p in p_med.items()},
    }[values]
    results = [{"n": n, "value": p} for n, p in rows.items()]
    lines = [[*subject, "n", "value"], *([*subject.values(), *row] for row in rows.items())]
    for text in (
        json.dumps({**subject, "results": results}),
        "\n".join(",".join(map(str, x)) for x in lines),
    ):
        series, _ = load(text, "p_med")
        assert (series.square, series.values) == (square, {n: Fraction(p) for n, p in rows.items()})
