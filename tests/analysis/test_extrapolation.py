import decimal
import re
import statistics
from decimal import Decimal
from fractions import Fraction

import pytest

import ooc
from ooc.analysis.notation import with_error
from ooc.methods.roots.guess import predict

pytestmark = pytest.mark.filterwarnings("error")

PAPER = {  # n0 = 13 … 17
    "p_med": "0.59274605098(12) 0.5927460507885(22) 0.592746050783(6) 0.59274605077(12) 0.59274605023(34)",
    "p_cell": "0.592746041(15) 0.5927460541(16) 0.592746050611(7) 0.59274605059(16) 0.5927460501(5)",
}


def made_up(exponents, sizes=range(1, 21)):
    """0.61 + Σ_k (−0.3)^k n^−w_k / k, which no Q gives exactly."""
    with decimal.localcontext(prec=60):
        terms = [(Decimal("-0.3") ** k / k, Decimal(w)) for k, w in enumerate(exponents, 1)]
        return {n: Decimal("0.61") + sum(a * n**-w for a, w in terms) for n in sizes}


@pytest.mark.parametrize("estimator", PAPER)
def test_the_papers_table(estimator):
    results = {result.n0: result for result in ooc.extrapolate(estimator=estimator).results}
    for n0, printed in enumerate(PAPER[estimator].split(), 13):
        value, error = re.fullmatch(r"(.*)\((\d+)\)", printed).groups()
        assert str(results[n0].p_c.quantize(Decimal(value))) == value
        assert round(results[n0].error.scaleb(len(value) - 2)) == int(error)


@pytest.mark.parametrize(
    ("estimator", "starred", "printed", "author"),
    [
        ("p_med", (14, 15), "0.592746050786(3)", "Mertens 2022"),
        ("p_cell", (15, 16), "0.59274605060(8)", "Mertens 2022"),
        ("p_pol", tuple(range(1, 11)), "0.5927460507920(4)", "Jacobsen 2015"),
    ],
)
def test_the_plateau_rule_gives_the_papers_estimates(estimator, starred, printed, author):
    found = ooc.extrapolate(estimator=estimator)
    assert found == ooc.extrapolate(estimator=estimator, n0=starred)
    assert (found.plateau, with_error(found.p_c, found.error)) == (starred, printed)
    assert found.source == f"published ({author})"


def test_one_named_n0():
    found = ooc.extrapolate(n0=13)
    assert (found.plateau, with_error(found.p_c, found.error)) == ((13,), "0.59274605098(12)")


@pytest.mark.parametrize(
    ("true", "options"),
    [
        ([k + 0.75 for k in range(1, 40)], {}),
        ([2 * k + 2 for k in range(1, 40)], {"estimator": "p_pol"}),
        ([k + 0.5 for k in range(1, 40)], {"exponents": ["3/2", -2.5]}),
        ([1.25 * k for k in range(1, 40)], {"exponents": ["1.25"]}),
    ],
)
def test_a_made_up_sequence_gives_its_limit(true, options):
    for sizes in (range(2, 21), range(3, 50, 3)):
        found = ooc.extrapolate(made_up(true, sizes), **options)
        assert abs(found.p_c - Decimal("0.61")) < 1e-15
        assert found.error < 1e-15


def test_wrong_exponents_do_not_give_the_limit():
    assert abs(ooc.extrapolate(made_up([k + 0.5 for k in range(1, 40)])).p_c - Decimal("0.61")) > 1e-7


@pytest.mark.parametrize("amplitude", [0, 1])
def test_values_that_lie_exactly_on_a_simple_q(amplitude):
    table = {n: Fraction(3, 5) + Fraction(amplitude, 7 * n * n + 3) for n in range(1, 13)}
    assert ooc.extrapolate(table, exponents=[2]).p_c == Decimal("0.6")


def test_floats_get_a_warning(estimators):
    with pytest.warns(ooc.AccuracyWarning):
        ooc.extrapolate({n: float(p) for n, p in estimators["p_med"].items()})


def test_n_max_is_a_shorter_table(estimators):
    short = ooc.extrapolate({n: estimators["p_med"][n] for n in (1, 2, 3)})
    assert short.plateau == (1,)
    assert short.results == ooc.extrapolate(n_max=3).results


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"estimator": "p_star"}, "must be one of"),
        ({"n0": 23}, "from 1 to 22"),
        ({"n0": []}, "no size"),
        ({"n_max": 2}, "too few rows"),
        ({"exponents": [2, 1]}, "must grow"),
        ({"exponents": []}, "must grow"),
        ({"exponents": ["1/0"]}, "an exponent must"),
        ({"exponents": [0]}, "an exponent must"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ooc.Refused, match=message):
        ooc.extrapolate(**options)


@pytest.mark.parametrize(("estimator", "at_20", "at_24"), [("p_med", 1e-14, 1e-17), ("p_cell", 1e-12, 1e-17)])
def test_guesses(estimators, estimator, at_20, at_24):
    assert all(0.5 < predict(estimator, n) < 0.65 for n in range(1, 31))
    for n, tolerance in ((20, at_20), (24, at_24)):
        # A guess that had seen the value at n would hit it to 1e-30.
        assert 1e-25 < abs(predict(estimator, n) - Fraction(estimators[estimator][n])) < tolerance


def test_the_calibrated_error_holds_on_the_published_tables_cut_at_every_size():
    bars = []
    for estimator, largest in (("p_med", 24), ("p_cell", 24), ("p_pol", 21)):
        for n in range(8, largest + 1):
            found = ooc.extrapolate(estimator=estimator, n_max=n)
            bars.append(abs(found.p_c - Decimal("0.5927460507899")) / found.calibrated_error)
    assert sum(off <= 2 for off in bars) >= 0.95 * len(bars)
    assert max(bars) <= 4
    assert statistics.median(bars) >= 1 / 20


def test_three_sizes_have_no_calibrated_error():
    assert ooc.extrapolate(n_max=3).calibrated_error is None
