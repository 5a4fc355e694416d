import json
import re
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from ooc import Polynomial, Refused, load_polynomial, load_polynomials, reference
from ooc.formats.counts.writer import form_of, render
from ooc.formats.lattices.loading import load_model, load_net
from ooc.lattice.let import with_let
from ooc.lattice.strips import site_count

FORMS = ["text", "json", "csv", "bfile"]
ROW_FORMS = ["text", "csv", "bfile"]
HEIGHTS = [Polynomial(3, height, tuple(reference.coefficients(3, height))) for height in range(1, 5)]


def text_of(polynomials, form):
    return "".join(render(polynomials, form))


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_every_form_loads_again(load, squares, form, encoding):
    for polynomials in (HEIGHTS, HEIGHTS[2:], [squares[1]], [squares[12]]):
        assert load(text_of(polynomials, form), encoding) == polynomials
        assert load(text_of(polynomials, form).replace("\n", "\r\n"), encoding) == polynomials


def test_the_forms_themselves(squares):
    assert json.loads("".join(render([squares[2]], "json", {"threads": 2}))) == {
        "format": 1,
        "width": 2,
        "lattice": "square",
        "bond": False,
        "sides": "free",
        "event": "span",
        "results": [{"height": 2, "coefficients": ["0", "0", "2", "4", "1"]}],
        "run": {"threads": 2},
    }
    assert text_of([squares[1]], "csv") == "width,height,k,count\n1,1,0,0\n1,1,1,1\n"
    terms = [line.split(" ") for line in text_of(HEIGHTS, "bfile").splitlines()[1:]]
    counts = [a for polynomial in HEIGHTS for a in polynomial.coefficients]
    assert terms == [[str(index), str(a)] for index, a in enumerate(counts)]


@pytest.mark.parametrize("form", ROW_FORMS)
@pytest.mark.parametrize("separator", [",", ", ", ";", "\t"])
@pytest.mark.parametrize("cell", ["{}", '"{}"'])
def test_through_a_spreadsheet(load, form, separator, cell):
    rows = [[*re.split("[ ,]+", line), "", ""] for line in text_of(HEIGHTS, form).splitlines()]
    assert load("\n".join(separator.join(map(cell.format, row)) for row in rows)) == HEIGHTS


def test_other_peoples_files(load, squares):
    header, *rows = text_of(HEIGHTS, "csv").splitlines()
    assert load("\n".join(["My 3 counts", header.upper(), *reversed(rows)])) == HEIGHTS
    assert load("\n".join(rows)) == HEIGHTS
    bare = "".join(f"{k}\t{a:,}\n" for k, a in enumerate(squares[9].coefficients))
    assert load(bare) == [squares[9]]
    published = load_polynomials(Path(__file__).parents[2] / "data" / "coefficients.csv")
    assert published == [squares[9], squares[10], squares[12]]


@pytest.mark.parametrize("form", FORMS)
def test_a_cut_file_is_refused(load, form):
    text = text_of(HEIGHTS[:2], form).rstrip()
    whole = text_of(HEIGHTS[:1], "csv")  # nothing in CSV tells that more was to come
    for length in range(len(text)):
        if text[:length] not in (whole, whole.rstrip()):
            with pytest.raises(Refused, match=r"line \d|holds no polynomial"):
                load(text[:length])


@pytest.mark.parametrize("form", ROW_FORMS)
def test_a_lost_or_repeated_row_is_refused(load, form):
    lines = text_of(HEIGHTS, form).splitlines()
    for changed in (lines[:-4] + lines[-3:], lines[:-3] + lines[-4:], lines + lines[-1:]):
        with pytest.raises(Refused, match=r"line \d"):
            load("\n".join(changed))


@pytest.mark.parametrize("form", ROW_FORMS)
@pytest.mark.parametrize("rounded", [lambda a: f"{int(a):.5E}", lambda a: a[:15].ljust(len(a), "0")])
def test_rounded_counts_are_refused_with_the_line(load, squares, form, rounded):
    text = re.sub(r"\d{16,}", lambda match: rounded(match[0]), text_of([squares[9]], form))
    with pytest.raises(Refused, match=r"line 24: .*spreadsheet"):
        load(text)


@pytest.mark.parametrize("form", FORMS)
def test_wrong_and_very_long_counts_load(load, form):
    limit = sys.get_int_max_str_digits()
    wrong = replace(HEIGHTS[0], coefficients=(1, -3, 7**20_000, 1))
    assert load(text_of([wrong], form)) == [wrong]
    assert sys.get_int_max_str_digits() == limit
    assert repr(wrong).endswith("width=3, height=1)")


def test_choosing_a_height(tmp_path):
    (path := tmp_path / "all.json").write_text(text_of(HEIGHTS, "json"))
    assert load_polynomial(path) == HEIGHTS[-1]
    assert load_polynomial(str(path), height=2) == HEIGHTS[1]
    with pytest.raises(Refused, match="no polynomial of height 9"):
        load_polynomial(path, height=9)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"format": 2, "results": []}', "has format '2'"),
        ('{"width": 3, "results": [{"height": 3, "p": "0.5"}]}', "not a polynomial"),
        ("[1, 2]", "not the counts of a square lattice"),
        ("n,p_med\n1,0.5\n", "line 2: '0.5' is not a whole number"),
        ("# width 999999999 height 999999999\n0 0\n", "is cut"),
    ],
)
def test_other_files_are_refused(load, text, message):
    with pytest.raises(Refused, match=message):
        load(text)


def test_form_of():
    names = ["a.txt", "a.JSON", "a.csv", "a.b", "a.bfile", "in/b123456.txt", "b12.txt"]
    assert list(map(form_of, names)) == ["text", "json", "csv", "bfile", "bfile", "bfile", "text"]
    with pytest.raises(Refused, match="let it end in"):
        form_of("a.xlsx")


@pytest.mark.parametrize("form", FORMS)
def test_counts_keep_their_let(load, form):
    model = with_let(load_model("honeycomb"), load_net("honeycomb"), {"s0": 1})
    counts = Polynomial(2, 2, range(site_count(model, 2, 2) + 1), model)
    assert load(text_of([counts], form)) == [counts]
