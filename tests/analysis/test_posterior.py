import numpy as np
import pytest

from ooc.analysis.posterior import Hypotheses, posterior_prediction


def one_hypothesis(terms, scatter):
    return Hypotheses(terms[None], scatter[None], np.zeros(1), np.array([-4.0]), amplitude_spread=1.0)


def test_the_prediction_is_that_of_generalised_least_squares():
    rng = np.random.default_rng(1)
    terms = np.pad(rng.normal(size=(9, 5)), ((0, 0), (0, 1)))
    scatter = np.append(rng.uniform(0.1, 1, 5), 0)
    values = 0.5 + 0.01 * rng.normal(size=5)
    shares = np.linalg.solve((terms.T @ terms + np.diag(scatter**2))[:5, :5], np.ones(5))
    shares /= shares.sum()
    found = posterior_prediction(one_hypothesis(terms, scatter), values, np.full(5, 1e-12))
    assert found.value == pytest.approx(shares @ values, abs=1e-13)
    assert found.rounding == pytest.approx(1e-12 * abs(shares).sum(), abs=1e-20)


def test_the_reach_holds_for_values_drawn_from_the_hypothesis():
    rng = np.random.default_rng(2)
    sizes = np.arange(7, 1, -1.0)
    terms = np.pad([sizes**-power for power in range(2, 10)], ((0, 0), (0, 1)))
    scatter = np.append(np.exp(-2 * sizes), 0)
    misses = []
    for _ in range(400):
        amplitude = np.exp(rng.normal(-4, 1))
        values = amplitude * (rng.normal(size=8) @ terms + rng.normal(size=7) * scatter)[:-1]
        found = posterior_prediction(one_hypothesis(terms, scatter), values, np.full(6, 1e-16))
        misses.append(abs(found.value) / found.reach)
    assert 0.4 < np.quantile(misses, 0.99) < 1
