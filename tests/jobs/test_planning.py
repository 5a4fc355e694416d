"""Planning obeys the stop, the time limit and the budget, and its advice holds."""

import json
import re
import threading
from pathlib import Path

import pytest

import ooc
from ooc.jobs import planning
from ooc.machine import resident_memory

# Its long edges give even the narrowest strips more states than any budget holds.
TANGLED = """sites = 4
edges = [
  [[2, 0, 0], [3, -1, -2]], [[2, 0, 0], [2, -1, 2]], [[2, 1, -1], [2, -1, -2]], [[1, 1, 1], [1, 1, 0]],
  [[0, 0, -1], [3, 1, -1]], [[1, 0, 0], [3, 0, 1]], [[3, 2, 0], [3, 2, 1]], [[2, 1, -1], [1, 1, -3]],
]"""
# Each site is joined to all others of a 5 × 5 block. The narrow strips say little of the wider ones.
BLOCK = [[[0, 0, 0], [0, x, y]] for y in range(3) for x in range(-2, 3) if (y, x) > (0, 0)]


@pytest.fixture
def tangled():
    Path("tangled.toml").write_text(TANGLED)
    return {"lattice": "tangled.toml", "bond": True, "sides": "helix", "height": 40}


@pytest.mark.parametrize("dry_run", [False, True])
def test_planning_reports_and_stops_on_request(monkeypatch, tangled, dry_run):
    monkeypatch.setattr(planning, "FIRST_REPORT", 0)
    stop = threading.Event()
    stages = []

    def hear(progress):
        stages.append(progress.stage)
        stop.set()

    with pytest.raises(ooc.Stopped, match="on request"):
        ooc.polynomial(5, **tangled, progress=hear, stop=stop, dry_run=dry_run)
    assert stages == ["planning"] and not Path("scratch").exists()


def test_planning_stops_at_the_time_limit(tangled):
    with pytest.raises(ooc.Stopped, match="while planning"):
        ooc.probability(5, "0.5", **tangled, time_limit=0.05)


def test_a_hopeless_job_is_refused_without_advice_that_would_not_do(tangled):
    with pytest.raises(ooc.Refused, match="needs") as refusal:
        ooc.probability(6, "0.5", **tangled, memory=resident_memory() + (200 << 20))
    assert not re.search(r"--memory [\d.]+[KM]", str(refusal.value))


def test_the_advised_budget_is_enough_and_the_job_keeps_to_it(run_ooc):
    Path("block.toml").write_text(f"sites = 1\nedges = {BLOCK}")
    job = "probability 9 --height 6 -p 0.2 --lattice block.toml --sides cylinder --threads 1 --json"
    advice = int(re.search(r"needs --memory (\d+)M", run_ooc(f"{job} --memory 90M", expect=2).stderr)[1])
    assert json.loads(run_ooc(f"{job} --memory {advice}M").stdout)["run"]["peak_memory_bytes"] <= advice << 20
