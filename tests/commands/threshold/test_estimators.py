"""--estimator, and thresholds from saved polynomials."""

from fractions import Fraction
from itertools import permutations
from math import factorial
from pathlib import Path

import pytest

import ooc

RESULTS = Path(__file__).parents[3] / "results"


def files(*sizes):
    return [RESULTS / f"square-{n}.csv" for n in sizes]


def spans(n, occupied):
    wet = [site for site in occupied if site[0] == 0]
    for row, column in wet:
        wet += [s for s in occupied if s not in wet and abs(s[0] - row) + abs(s[1] - column) == 1]
    return any(row == n - 1 for row, _ in wet)


def orders_by_onset(n):
    """How many orders of occupation first span with k sites. An order is followed only until it does."""
    sites, found = [divmod(i, n) for i in range(n * n)], [0] * (n * n + 1)
    beginnings = {frozenset(): 1}
    for k in range(1, n * n + 1):
        longer = {}
        for occupied, orders in beginnings.items():
            for grown in (occupied | {site} for site in sites if site not in occupied):
                longer[grown] = longer.get(grown, 0) + orders
        beginnings = {occupied: orders for occupied, orders in longer.items() if not spans(n, occupied)}
        found[k] = (sum(longer.values()) - sum(beginnings.values())) * factorial(n * n - k)
    return found


def test_the_means_are_those_over_all_orders_of_occupation():
    orders = permutations([(0, 0), (0, 1), (1, 0), (1, 1)])
    onsets = [next(k for k in range(5) if spans(2, order[:k])) for order in orders]
    assert orders_by_onset(2) == [onsets.count(k) for k in range(5)]
    rows = ooc.threshold("1-3", estimator="p_mean", digits=50).results
    assert rows == ooc.threshold(from_=files(3, 1, 2), estimator="p_mean", digits=50).results
    assert [row.n for row in rows] == [1, 2, 3]
    for row in rows:
        sites, bound = row.n**2, Fraction(row.error_bound)
        shares = [(k, Fraction(orders, factorial(sites))) for k, orders in enumerate(orders_by_onset(row.n))]
        k1, k2 = (sum(share * k**power for k, share in shares) for power in (1, 2))
        # The k-th smallest of N uniform numbers has a beta distribution.
        spread = sum(s * Fraction(k * (sites + 1 - k), (sites + 1) ** 2 * (sites + 2)) for k, s in shares)
        assert abs(Fraction(row.p_mean) - k1 / (sites + 1)) <= bound <= Fraction(1, 10**50)
        assert abs(Fraction(row.mean_fraction) - k1 / sites) <= bound
        for deviation, variance in (
            (row.p_deviation, (k2 - k1**2) / (sites + 1) ** 2 + spread),
            (row.fraction_deviation, (k2 - k1**2) / sites**2),
        ):
            assert max(Fraction(deviation) - bound, 0) ** 2 <= variance <= (Fraction(deviation) + bound) ** 2


def test_the_means_of_several_sizes_are_joined_from_parts(tamper):
    swept = tamper()
    assert ooc.threshold("2-4", estimator="p_mean", part="1/2").results == ()
    ooc.threshold("2-4", estimator="p_mean", digits=4, output="t.csv")
    assert len(swept) == ooc.threshold("2-4", estimator="p_mean", dry_run=True).sweeps
    header, first, *_ = Path("t.csv").read_text().splitlines()
    assert header == "n,p_mean,mean_fraction,p_deviation,fraction_deviation,error_bound"
    assert first.startswith("2,0.5333,0.6666,")


def test_saved_polynomials_give_the_papers_30_decimals(estimators):
    rows = ooc.threshold(from_=files(1, 2, 3, 16, 17, 18)).results
    assert [row.n for row in rows if row.p_cell is None] == [1, 16]
    for row in rows:
        assert Fraction(row.p_med) == Fraction(estimators["p_med"][row.n])
        assert row.p_cell is None or Fraction(row.p_cell) == Fraction(estimators["p_cell"][row.n])
        assert row.error_bound <= Fraction(1, 10**30)


@pytest.mark.parametrize("name", ["p_med", "p_cell", "p_star"])
def test_one_estimator_is_the_same_from_sweeps_and_from_files(name):
    swept = ooc.threshold(3, estimator=name, digits=12, output="t.csv")
    saved = ooc.threshold(3, estimator=name, from_=files(2, 3), digits=200)
    assert abs(getattr(swept, name) - getattr(saved, name)) <= swept.error_bound
    assert Path("t.csv").read_text().startswith(f"n,{name},error_bound\n3,0.")


def test_files_that_cannot_give_the_estimator_are_refused():
    ooc.polynomial(2, height=3, output="strip.csv")
    for arguments, cause in [
        ({"from_": "strip.csv"}, "squares"),
        ({"from_": files(3, 5), "estimator": "p_cell"}, "two sizes in a row"),
        ({"from_": files(3), "n": 4}, "4 x 4"),
        ({"from_": "strip.csv", "output": "strip.csv"}, "overwrite"),
        ({"from_": files(3), "memory": "10M"}, "memory"),
    ]:
        with pytest.raises(ooc.Refused, match=cause):
            ooc.threshold(**arguments)
    Path("wrong.csv").write_text(files(3)[0].read_text().replace("3,3,5,59", "3,3,5,58"))
    with pytest.raises(ooc.Error, match=r"wrong\.csv"):
        ooc.threshold(from_="wrong.csv")
