import time

import pytest

from ooc.jobs.progress import Pace


def test_the_estimate_moves_from_the_forecast_to_what_is_measured(monkeypatch):
    pace = Pace(forecast=10.0)
    assert pace.seconds_for(5) == pytest.approx(50)
    for sweeps in range(1, 10):
        monkeypatch.setattr(time, "monotonic", lambda at=sweeps: 500 + 100.0 * at)  # the plans took 500 s
        pace.observe(sweeps)
    assert pace.seconds_for(5) == pytest.approx(500, rel=0.02)
