import json
import re
from pathlib import Path

import pytest

import ooc
from ooc.formats.formula_writer import LANGUAGES, render_formula


@pytest.mark.parametrize(
    ("language", "name", "text"),
    [
        ("sympy", "r.py", "2*p*(1 - p) + p**2\n2*p**2*(1 - p)**2 + 4*p**3*(1 - p) + p**4"),
        ("mathematica", "r.wl", "2*p*(1 - p) + p^2\n2*p^2*(1 - p)^2 + 4*p^3*(1 - p) + p^4"),
        ("latex", "r.tex", "2 p (1 - p) + p^{2}\n2 p^{2} (1 - p)^{2} + 4 p^{3} (1 - p) + p^{4}"),
    ],
)
def test_each_height_gets_a_line(language, name, text):
    assert ooc.polynomial(2, all_heights=True, formula=language, output=name).formula == text
    assert Path(name).read_text() == text + "\n"
    ooc.polynomial(2, all_heights=True, formula=language, output="r.json")
    assert [row["formula"] for row in json.loads(Path("r.json").read_text())["results"]] == text.split("\n")
    assert ooc.load_polynomial("r.json").coefficients == (0, 0, 2, 4, 1)


def test_pythons_parser_reads_many_terms_and_long_numbers():
    counts = [*range(6000), 10**9000 + 7]
    text = "".join(render_formula(ooc.Polynomial(2, 3000, counts), LANGUAGES["sympy"]))
    assert max(map(len, re.findall(r"\d+", text))) <= 4300
    assert eval(text, {"p": 2}) == sum((-1) ** k * count << k for k, count in enumerate(counts))
