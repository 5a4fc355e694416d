"""The planner on lattices whose sizes it must count or estimate."""

import json
import re
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest

import ooc
from ooc.formats.lattices.loading import load_model
from ooc.machine import resident_memory
from ooc.plan.leg import PLAN_VERSION
from ooc.store import checkpoint
from ooc.sweep.arithmetic import DOUBLE_DOUBLE
from ooc.sweep.control import Control
from ooc.sweep.engine import Engine
from ooc.sweep.planner import estimate
from ooc.sweep.planner.forecast import Limits, forecast
from ooc.sweep.planner.guard import Guard, TooLarge
from ooc.sweep.resources import recorded_version
from ooc.sweep.shape import Shape


def test_an_estimated_job_keeps_to_its_least_memory_and_its_disk(run_ooc):
    job = "probability 12 --bond -p 1/2 --json"
    planned = json.loads(run_ooc(f"{job} --dry-run").stdout)
    least = planned["minimum_memory_bytes"] // 1024 + 1
    assert planned["estimated"]
    planned = json.loads(run_ooc(f"{job} --memory {least}K --dry-run").stdout)
    done = json.loads(run_ooc(f"{job} --memory {least}K").stdout)
    [result], run = done["results"], done["run"]
    assert abs(Fraction(result["value"]) - Fraction(1, 2)) <= Fraction(result["error_bound"])
    assert run["peak_memory_bytes"] <= least * 1024 and run["peak_disk_bytes"] <= planned["peak_disk_bytes"]
    assert run["bytes_written"] > 10**7


def test_plans_that_outgrow_their_estimate_stop_inside_the_budget(monkeypatch):
    monkeypatch.setattr(estimate, "MARGIN", 0.0)
    monkeypatch.setattr(estimate, "MOST_STATES", 0)
    budget = resident_memory() + (80 << 20)
    shape = Shape(9, 9, DOUBLE_DOUBLE, load_model("king", True, "cylinder"))
    with Engine(shape, Limits(budget, 1)) as engine, pytest.raises(ooc.Refused, match="raise --memory"):
        engine.probability(Fraction(1, 2), Path("sweep"), Control())
    assert resident_memory() <= budget


def test_the_guard_counts_what_is_about_to_be_taken():
    guard = Guard(resident_memory() + (64 << 20))
    guard(1 << 20)
    with pytest.raises(TooLarge):
        guard(128 << 20)


def test_a_lattice_far_too_wide_is_refused_with_a_size(run_ooc):
    refusal = run_ooc("probability 28 --lattice honeycomb --sides cylinder -p 0.5", expect=2).stderr
    assert re.search(r"needs --memory [\d.]+[GTP]", refusal)


def test_an_estimate_in_doubt_gives_way_to_a_count(monkeypatch):
    monkeypatch.setattr(estimate, "QUICK_STATES", 800)
    monkeypatch.setattr(estimate, "CHEAP_STATES", 0)
    monkeypatch.setattr(estimate, "MOST_STATES", 0)
    monkeypatch.setattr(estimate, "MARGIN", 1e6)
    shape = Shape(13, 23, DOUBLE_DOUBLE, load_model("triangular", False, "free"))
    budget = resident_memory() + (200 << 20)
    assert estimate.sizes(shape.strip, shape.rows, shape.build(8), budget).plan_bytes > budget
    planned = forecast(shape, Limits(budget, 1))
    assert planned.fits and not planned.estimated


def test_a_checkpoint_records_the_version_of_its_plans_and_a_later_one_is_refused():
    folder = Path("sweep")
    assert recorded_version(folder) == PLAN_VERSION
    shape = Shape(6, 6, DOUBLE_DOUBLE, load_model("triangular", False, "free"))
    with Engine(shape, Limits(64 << 30, 1, shards=2, checkpoint_every=0)) as engine:
        engine.probability(Fraction(1, 2), folder, Control())
    manifest = checkpoint.load(folder)
    assert manifest.plan_version == PLAN_VERSION
    checkpoint.save(folder, replace(manifest, plan_version=1))
    assert b"plan_version" not in (folder / "manifest-a").read_bytes() and recorded_version(folder) == 1
    checkpoint.save(folder, replace(manifest, plan_version=PLAN_VERSION + 1))
    with pytest.raises(ooc.Failed, match="upgrade to go on"):
        recorded_version(folder)
