import json
import re
from fractions import Fraction

import pytest

from ooc import AccuracyWarning, Refused
from ooc.methods.series import load_series

pytestmark = pytest.mark.filterwarnings("error")


def with_rows(change):
    return lambda text: "\n".join([text.splitlines()[0], *change(text.splitlines()[1:])])


def headless(text):
    return text.partition("\n")[2]


def threshold_rows(text, missing):
    rows = [line.split(",") for line in text.splitlines()[1:]]
    header = ["n", "p_med", "p_cell", "p_star", "error_bound"]
    return [
        header,
        *([n, med, cell or missing, "0.6" if cell else missing, "1e-30"] for n, med, cell in rows),
    ]


def aligned(text, missing, pad=str.ljust):
    return "\n".join(" ".join(pad(cell, 34) for cell in row) for row in threshold_rows(text, missing))


def as_json(text):
    header, *rows = threshold_rows(text, None)
    results = [dict(zip(header, row, strict=True)) | {"n": int(row[0])} for row in rows]
    return json.dumps({"format": 1, "results": results, "run": {}})


VARIANTS = {
    "semicolons": lambda text: text.replace(",", ";"),
    "tabs": lambda text: text.replace(",", "\t"),
    "spaces": lambda text: text.replace(",", "   "),
    "comma and space": lambda text: text.replace(",", ", "),
    "decimal commas, semicolons": lambda text: text.replace(",", ";").replace(".", ","),
    "decimal commas, spaces": lambda text: text.replace(",", " ").replace(".", ","),
    "decimal commas, quotes": lambda text: re.sub(r"0\.(\d+)", r'"0,\1"', text),
    "protected cells": lambda text: re.sub(r"0\.\d+", r'="\g<0>"', text),
    "digits in threes": lambda text: re.sub(r"\d{3}(?=\d)", "\\g<0>\u2009", text.replace(",", " ")),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "comments": lambda text: "# p_med for n up to 24\n" + text.replace("\n7,", " # checked\n# n is odd\n7,"),
    "commented header": lambda text: "# n p_med p_cell\n" + headless(text).replace(",", " "),
    "title": lambda text: "2024 results: p_med, for n = 1 to 24\n\n" + text,
    "empty rows and cells": lambda text: "," + text.replace("\n", ",,\n\n,,,\n,"),
    "header in capitals": lambda text: "N,P_MED(N),P cell\n" + headless(text),
    "columns swapped": lambda text: re.sub(r"(.*),(.*),(.*)", r"\3,\1,\2", text),
    "index column": lambda text: "\n".join(f"{i or ''},{line}" for i, line in enumerate(text.splitlines())),
    "rows reversed": with_rows(reversed),
    "files joined": lambda text: text.replace("\n13,", "\nn,p_med,p_cell\n13,"),
    "markdown": lambda text: re.sub(r"(.+)", r"|\1|", text.replace("\n", "\n-,-,-\n", 1)).replace(",", "|"),
    "threshold CSV": lambda text: "\n".join(map(",".join, threshold_rows(text, ""))),
    "threshold text": lambda text: aligned(text, "-"),
    "threshold text with blanks": lambda text: aligned(text, ""),
    "threshold JSON": as_json,
}


@pytest.fixture
def load(tmp_path):
    def call(text, estimator=None, encoding="utf-8", **options):
        (tmp_path / "table").write_bytes(text.encode(encoding))
        return load_series(tmp_path / "table", estimator, **options)

    return call


def exact(values):
    return {n: Fraction(text) for n, text in values.items()}


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_variant_reads_like_the_clean_file(load, estimators_text, estimators, variant):
    for name, values in estimators.items():
        assert list(load(VARIANTS[variant](estimators_text), name).values.items()) == list(
            exact(values).items()
        )


@pytest.mark.parametrize("title", ["", "Table 4: p_med for n up to 24\n"])
def test_without_a_header_the_columns_are_those_of_threshold(load, estimators_text, estimators, title):
    for name, values in estimators.items():
        with pytest.warns(AccuracyWarning) as caught:
            assert load(title + headless(estimators_text), name).values == exact(values)
        *skipped, taken = (str(warning.message) for warning in caught)
        assert "took column 2 for p_med and 3 for p_cell" in taken
        assert [title.strip() in message for message in skipped] == [True] * bool(title)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(load, estimators_text, estimators, encoding):
    assert load("Größen\n" + estimators_text, encoding=encoding).values == exact(estimators["p_med"])


@pytest.mark.parametrize("pad", [str.ljust, str.rjust])
def test_a_blank_among_spaces_does_not_shift_the_columns(load, estimators_text, estimators, pad):
    text = aligned(estimators_text.replace(estimators["p_med"][5], ""), "", pad)
    assert 5 not in load(text, "p_med").values
    assert load(text, "p_cell").values == exact(estimators["p_cell"])


def test_a_single_column_is_the_estimator_asked_for_unless_it_is_named(load, estimators):
    rows = "".join(f"{n} {p}\n" for n, p in estimators["p_cell"].items())
    for header in ("", "L threshold\n", "n p_cell\n"):
        assert load(header + rows, "p_cell").values == exact(estimators["p_cell"])
    assert load("n p_cell\n" + rows).estimator == "p_cell"
    with pytest.raises(Refused, match="no values of p_med, only of p_cell"):
        load("n p_cell\n" + rows, "p_med")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("n,p_med\n2,0.54\n3,0.55\n2,0.54\n", r"line 4: n = 2 comes a second time \(first in .*line 2\)"),
        ("n,p_med\n2,0.54\n3,O.55\n", "line 3: 'O.55' is not a number"),
        ("2,O.54\n3,0.55\n", "line 1: 'O.54' is not a number"),
        ("2 O.54 0.61\n3 0.55 0.62\n", "line 1: 'O.54' is not a number"),
        ("n,p_med\ntwo,0.54\n3,0.55\n", "line 2: n must be a whole number"),
        ("n,p_med\n2.5,0.54\n", "line 2: n must be a whole number"),
        ("n,p_med\n2,0,54\n", "line 2: 3 cells for 2 columns; with decimal commas"),
        ("2,0,54\n", "line 1: '0' cannot be an estimate"),
        ("2,1e9999\n", "line 1: '1e9999' cannot be an estimate"),
        ("n,p_med,P_med\n2,0.54,0.55\n", "line 1: two columns are called p_med"),
        ("width,height,k,count\n1,1,0,0\n", "line 1: no column is called"),
        ('{"results": [{"height": 2}]}', "result 1 has no n"),
        ("n,p_med\n", "has no rows"),
        ("", "has no rows"),
        ("PK\x03\x04", "workbook"),
        ("\x7fELF\0\0\0\0", "not a text file"),
        ('{"results": [{"n": 2,', "line 1: the JSON is cut"),
        pytest.param("2,0." + "5" * 2000, "at most 1000 decimals", id="long value"),
        pytest.param(
            "".join(f"{n},0.5\n" for n in range(1, 200)), "line 101: .* at most 100 rows", id="rows"
        ),
        pytest.param("2,0.5\n" * 200_000, "larger than 1 MiB", id="bytes"),
    ],
)
def test_what_is_ambiguous_is_refused(load, text, message):
    with pytest.raises(Refused, match=message):
        load(text)


def test_a_missing_file_or_a_folder_is_refused(tmp_path):
    for path in (tmp_path / "none.csv", tmp_path):
        with pytest.raises(Refused, match="cannot read"):
            load_series(path, None)


@pytest.mark.parametrize("kept", [r"\1", r"\g<1>000000000000000"])
def test_15_digits_get_a_warning(load, estimators_text, kept):
    with pytest.warns(AccuracyWarning, match="line 3: 23 of 24 values of p_med .* spreadsheet"):
        load(re.sub(r"(0\.\d{15})\d+", kept, estimators_text))


def test_own_rows_extend_the_published_ones(load, estimators):
    new, longer = "0.591372662526398812345678901234", estimators["p_med"][12] + "83"
    series = load(f"1,0.5\n11,{estimators['p_med'][11][:12]}\n12,{longer}\n25,{new}\n", "p_med", extend=True)
    assert series.values == exact(estimators["p_med"] | {12: longer, 25: new})
    assert re.fullmatch(r"published \(Mertens 2022\), extended by .*table", series.source)
    for row in ("12,0.588212470606443263171973079751", "1,0.6", "12,0.6", "12,0.588300000"):
        with pytest.raises(Refused, match=r"line 1: p_med\(\d+\) is not the value published"):
            load(row, "p_med", extend=True)
