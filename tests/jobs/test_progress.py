import pytest

from ooc.jobs.progress import Pace


def test_the_estimate_moves_from_the_forecast_to_what_is_measured():
    pace = Pace(forecast=10.0)
    assert pace.seconds_for(5) == pytest.approx(50)
    for sweeps in range(1, 10):
        pace.observe(sweeps, now=500 + 100.0 * sweeps)  # the plans took 500 s
    assert pace.seconds_for(5) == pytest.approx(500, rel=0.02)
