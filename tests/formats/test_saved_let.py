import json

import pytest

import ooc
from ooc import Refused
from ooc.formats import subject
from ooc.formats.lattices.loading import embedded_model, load_model


@pytest.mark.parametrize(
    ("lattice", "bond", "let", "saved"),
    [
        ("square", False, {"bonds": 0.8}, {"bonds": "0.8"}),
        ("square", True, {"e0": "p/2", "sites": "1/3"}, {"sites": "1/3", "e0": "1/2*p"}),
        ("dice", False, {"sites": "1-(1-p)^2", "s1": 0}, {"sites": "2*p-p^2", "s1": "0"}),
        ("kagome", False, {"bonds": 1}, None),
    ],
)
def test_a_result_says_its_let_and_is_read_back(lattice, bond, let, saved):
    model = load_model(lattice, bond, let=let)
    assert subject.json_fields(model).get("let") == saved
    assert subject.model_in(subject.words(model), "text") == model
    document = json.loads(json.dumps(subject.json_fields(model) | {"cell": model.to_json()["cell"]}))
    assert embedded_model(document, "json") == embedded_model(model.to_json(), "json") == model


def test_flags_may_not_contradict_a_saved_let():
    model = load_model("honeycomb", let={"s0": 1})
    subject.ModelFlags(let={"sites": 1, "s1": "p"}).check(model, "saved.csv")
    with pytest.raises(Refused, match="with --let s0=1, and --let contradicts"):
        subject.ModelFlags(let={"s1": 1}).check(model, "saved.csv")


@pytest.mark.parametrize(
    "fields",
    [
        {"let": "bonds:"},
        {"let": "s7:1"},
        {"let": ["bonds"]},
        {"occupations": 1},
        {"occupations": {"sites": [["1/0"]], "edges": [[], []]}},
        {"occupations": {"sites": [["1"]], "edges": [[]]}},
    ],
)
def test_a_damaged_let_is_refused(fields):
    with pytest.raises(Refused, match=r"^saved\.json: "):
        embedded_model(fields, "saved.json")


def test_bare_counts_take_their_let_from_the_keyword(tmp_path):
    let = {"s0": 1}
    (made,) = ooc.polynomial(2, lattice="honeycomb", let=let, scratch=tmp_path).results
    (tmp_path / "bare.txt").write_text(f"{list(made.coefficients)}\n")
    assert ooc.load_polynomial(tmp_path / "bare.txt", 2, lattice="honeycomb", let=let) == made
