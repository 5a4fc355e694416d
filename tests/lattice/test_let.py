import json
from decimal import Decimal
from fractions import Fraction

import pytest

from ooc.errors import Refused
from ooc.lattice.cell import SQUARE, Cell, End
from ooc.lattice.graph import Graph
from ooc.lattice.let import parse_occupation, with_let
from ooc.lattice.model import Model
from ooc.lattice.nets.net import Net

A, B = End(0, 0, 0), End(1, 0, 0)
HONEYCOMB = Net(
    Cell(2, ((A, B), (A, End(1, -1, 0)), (A, End(1, 0, -1)))),
    site_classes=("B", "N"),
    edge_classes=("short", "long", "long"),
)


def square(let, bond=False):
    return with_let(Model(bond=bond), Net(SQUARE), let)


@pytest.mark.parametrize(
    ("value", "meaning"),
    [
        ("0.8", lambda p: Fraction(4, 5)),
        (0.1, lambda p: Fraction(1, 10)),
        (1e-7, lambda p: Fraction(1, 10**7)),
        (Fraction(1, 3), lambda p: Fraction(1, 3)),
        (Decimal("0.25"), lambda p: Fraction(1, 4)),
        (0, lambda p: 0),
        (" p / 2 ", lambda p: p / 2),
        ("1-(1-p)^2", lambda p: 1 - (1 - p) ** 2),
        ("3p**2 - 2*p**3", lambda p: 3 * p**2 - 2 * p**3),
        ("-p^2+1", lambda p: 1 - p**2),
        ("1/2*p(1 \N{MINUS SIGN} p²)", lambda p: p * (1 - p**2) / 2),
    ],
)
def test_a_value_means_what_it_says_and_prints_as_it_reads(value, meaning):
    occupation = parse_occupation(value)
    assert occupation.at(Fraction(2, 7)) == meaning(Fraction(2, 7))
    assert parse_occupation(str(occupation)) == occupation


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        ("", "ends too soon"),
        ("(p", "ends too soon"),
        ("0,8", "',' is out of place"),
        ("p2", "'2' is out of place"),
        ("sqrt(p)", "'s' is out of place"),
        (float("nan"), "out of place"),
        ("1/p", "only by a number"),
        ("p/0", "only by a number"),
        ("1/2p", "two ways"),
        ("p^0.5", "whole number"),
        ("p^20*p^20", "degree"),
        ("((9^24)^24)^24", "too long"),
        ("(" * 99 + "p" + ")" * 99, "deep"),
        ("p+" * 999, "characters"),
        ("1.2", "between 0 and 1"),
        (-1, "between 0 and 1"),
        (True, "must be a number"),
        (None, "must be a number"),
    ],
)
def test_a_bad_value_is_refused_with_its_cause(value, cause):
    with pytest.raises(Refused, match=cause):
        parse_occupation(value)


def test_a_polynomial_is_refused_only_where_it_is_no_probability():
    model = square({"e0": "2p"})
    model.check_at(Fraction(1, 2))
    with pytest.raises(Refused, match=r"2\*p is above 1 at p = 0.6"):
        model.check_at(Fraction(3, 5))


def test_the_later_class_wins():
    model = with_let(Model(HONEYCOMB.cell), HONEYCOMB, {"bonds": "0.5", "long": "p", "e2": 0, "N": 1})
    assert [list(map(str, kind)) for kind in model.occupations] == [["p", "1"], ["1/2", "p", "0"]]
    assert Model.from_json(json.loads(json.dumps(model.to_json()))) == model
    assert len({model, Model(HONEYCOMB.cell)}) == 2


def test_a_name_that_is_unknown_or_has_two_meanings_is_refused():
    with pytest.raises(Refused, match="'s2'; it has sites, bonds, B, N, short, long, s0 to s1, e0 to e2"):
        with_let(Model(HONEYCOMB.cell), HONEYCOMB, {"s2": 1})
    with pytest.raises(Refused, match="two meanings"):
        with_let(Model(HONEYCOMB.cell), Net(HONEYCOMB.cell, site_classes=("s1", "s2")), {"s1": 1})


def test_the_plain_values_change_nothing():
    assert square({"bonds": 1, "s0": "2p/2"}).to_json() == {}
    assert square({"sites": "1.0"}, bond=True) == Model(bond=True)


@pytest.mark.parametrize(
    ("value", "rises"),
    [
        ("0.3", True),
        ("3p^2-2p^3", True),
        ("(2p-1)^3/2+1/2", True),
        ("1-p", False),
        ("2.001p-1.001p^2", False),
    ],
)
def test_whether_all_values_rise(value, rises):
    assert square({"bonds": value}).rises_with_p == rises
    assert not square({"sites": "0.5"}).rises_with_p


def test_random_sites_and_bonds_of_the_square_lattice_are_the_sites_of_the_lieb_lattice():
    for model in square({"bonds": "p"}), square({"sites": "p"}, bond=True):
        assert sorted(map(len, Graph(model, 3).steps)) == [2, 2, 4]
