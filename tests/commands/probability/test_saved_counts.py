from fractions import Fraction
from pathlib import Path

import pytest

import ooc
from ooc.commands.probability.saved import probability_from
from ooc.formats.counts.writer import render


def test_an_exact_value_from_a_bare_list(run_ooc):
    Path("f").write_text("{0, 0, 2, 4, 1}")
    assert run_ooc("probability --from f -p 1/2 --exact").stdout == "R(2 x 2, p = 0.5) = 7/16\n"


def test_a_given_shape_is_honoured_or_contradicted():
    Path("f").write_text("[1]")
    assert probability_from("f", "1/2", width=1, height=3, exact=True).value == Fraction(1, 8)
    Path("f").write_text("[2, 8, 6, 1]")
    with pytest.raises(ooc.Refused, match="lacks width 3; its counts are of width 2"):
        probability_from("f", "1/2", width=3, height=2)


def test_verify_fails_a_wrong_list_and_passes_a_right_one():
    Path("f").write_text("[0, 0, 0, 3, 22, 59, 67, 36, 9, 1]")
    assert "fresh-prime" in ooc.verify("f", recompute=True).results[0].checks
    Path("f").write_text("[0, 0, 0, 3, 22, 58, 67, 36, 9, 1]")
    with pytest.raises(ooc.Failed, match="fails the low-density check"):
        ooc.verify("f")


def test_every_command_that_loads_keeps_to_its_memory(squares):
    Path("f").write_text("".join(render([squares[3]], "text")))
    for command in (
        lambda: ooc.verify("f", memory="1M"),
        lambda: probability_from("f", "1/2", memory="1M"),
    ):
        with pytest.raises(ooc.Refused, match="f needs --memory"):
            command()


def test_json_with_a_very_long_formula_beside_the_counts(squares):
    text = "".join(render([squares[3]], "json"))
    Path("f").write_text(text.replace('"coefficients"', f'"formula": "{"p + " * 300_000}", "coefficients"'))
    assert ooc.load_polynomial("f") == squares[3]
