from decimal import Decimal

import pytest

import ooc

pytestmark = pytest.mark.filterwarnings("error")


def test_the_exponents_of_p_med():
    found = ooc.exponents()
    assert found.exponents == pytest.approx([-7 / 4, -11 / 4, -15 / 4, -19 / 4], abs=0.02)
    assert all(0 < spread < 0.03 for spread in found.spreads)


def test_p_cell_determines_three_and_says_so():
    with pytest.warns(ooc.AccuracyWarning, match="does not determine Delta_4"):
        found = ooc.exponents(estimator="p_cell")
    assert found.exponents == pytest.approx([-7 / 4, -11 / 4, -15 / 4], abs=0.03)


def test_the_exponents_of_p_pol():
    with pytest.warns(ooc.AccuracyWarning, match="does not determine Delta_3"):
        assert ooc.exponents(estimator="p_pol").exponents == pytest.approx([-4, -6, -8, -10], abs=0.1)


@pytest.mark.parametrize("first", ["1.5", "1.7"])
def test_the_expected_exponents_are_not_put_in(first):
    table = {
        n: Decimal("0.6") + sum(n ** -(Decimal(first) + k) / (k + 3) for k in range(6)) for n in range(5, 41)
    }
    assert ooc.exponents(table).exponents == pytest.approx([-float(first) - k for k in range(4)], abs=0.02)


def test_small_sizes_give_a_warning_and_no_later_exponents():
    with pytest.warns(ooc.AccuracyWarning, match="does not determine Delta_1"):
        assert len(ooc.exponents(n_max=12).exponents) == 1


def test_refusals():
    with pytest.raises(ooc.Refused, match="too few rows"):
        ooc.exponents(n_max=7)
    with pytest.raises(ooc.Refused, match="does not approach a limit"):
        ooc.exponents({n: Decimal(n) / 23 for n in range(1, 20)})
