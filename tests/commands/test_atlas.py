"""`ooc atlas`, against thresholds that are known exactly or from duality."""

import csv
import json
import math
import signal
from decimal import Decimal
from pathlib import Path

import psutil
import pytest

import ooc

NETS = """\
PERIODIC_GRAPH
  ID tri
  EDGES
    1 1 1 0
    1 1 0 1
    1 1 1 1
END
PERIODIC_GRAPH
  ID chains
  EDGES
    1 1 1 0
END
"""


def test_a_bad_net_is_marked_and_the_others_stand(run_ooc):
    Path("nets.pgr").write_text(NETS)
    ran = run_ooc("atlas nets.pgr --error 1e-9 --threads 2 --memory 1G --output atlas.csv --json")
    rows = list(csv.DictReader(Path("atlas.csv").read_text().splitlines()))
    assert [(row["lattice"], row["problem"]) for row in rows] == [
        (name, problem) for name in ("tri", "chains") for problem in ("site", "bond")
    ]
    assert [float(row["p_c"]) for row in rows[:2]] == pytest.approx([0.5, 2 * math.sin(math.pi / 18)], 1e-14)
    assert all(not row["p_c"] and "parallel chains" in row["remark"] for row in rows[2:])
    document = json.loads(ran.stdout)
    assert [row["p_c"] or "" for row in document["results"]] == [row["p_c"] for row in rows]
    assert 100 << 20 < document["run"]["peak_memory_bytes"] <= 1 << 30
    assert not ooc.status()


def test_parts_are_joined_and_the_bonds_of_duals_add_up_to_one(monkeypatch):
    lattices = ["kagome", ooc.Lattice.load("kagome").dual()]
    for part in "1/2", "2/2":
        assert ooc.atlas(lattices, error="1e-5", part=part).results == ()
    monkeypatch.setattr("ooc.commands.atlas.searches.in_own_process", None)  # nothing is left to do
    found = ooc.atlas(lattices, error="1e-5")
    _, kagome, dice_sites, dice = found.results
    assert abs(kagome.p_c + dice.p_c - 1) <= 2 * (kagome.error + dice.error) <= Decimal("4e-5")
    assert dice.p_c < dice_sites.p_c and found.table()[0]["neighbours"] == 4


def test_a_stopped_atlas_leaves_no_process_and_goes_on(start_ooc, run_ooc):
    command = "atlas triangular square --error 1e-6 --threads 1 --json"
    child = start_ooc(command)
    assert "triangular site" in child.stderr.readline()
    workers = psutil.Process(child.pid).children()
    child.send_signal(signal.SIGTERM)
    assert child.wait(60) == 75 and not any(worker.is_running() for worker in workers)
    ran = run_ooc(command)
    assert "resuming with" in ran.stderr and "triangular site" not in ran.stderr
    square = json.loads(ran.stdout)["results"][2]
    assert abs(Decimal(square["p_c"]) - Decimal("0.59274605")) <= 2 * Decimal(square["error"]) <= 2e-6
    assert not ooc.status()


def test_a_net_without_a_threshold_or_a_class_is_marked():
    found = ooc.atlas(["square", "honeycomb"], let={"s1": "0.3"}, error="1e-3")
    assert [row.p_c for row in found.results] == [None] * 4
    assert "no class 's1'" in found.results[0].remark and "no threshold" in found.results[3].remark


def test_a_dry_run_and_bad_requests():
    forecast = ooc.atlas(["square", "kagome"], within="20s", threads=2, memory="2G", dry_run=True)
    assert forecast.fits and forecast.peak_memory_bytes <= 2 << 30
    assert not list(Path.cwd().iterdir())
    with pytest.raises(ooc.Refused, match="at least one lattice"):
        ooc.atlas([])
    with pytest.raises(ooc.Refused, match="needs --memory"):
        ooc.atlas("square", memory="100M")
