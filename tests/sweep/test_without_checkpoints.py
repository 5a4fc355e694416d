"""Sweeps whose list fits only in memory and disk together."""

import re
import threading
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest

import ooc
from ooc.formats.lattices.loading import load_model
from ooc.plan.layout import LANES
from ooc.plan.leg import build_plans
from ooc.store.checkpoint import sweep_position
from ooc.sweep.arithmetic import DOUBLE
from ooc.sweep.control import Control
from ooc.sweep.engine import Engine
from ooc.sweep.paging.rehearsal import rehearse
from ooc.sweep.planner import disk, memory
from ooc.sweep.planner.forecast import NEVER, Limits, forecast
from ooc.sweep.shape import Shape

P = Fraction(3, 5)
SHAPE = Shape(17, 7, DOUBLE)
LIST_BYTES = 8 * LANES * SHAPE.strip.counts(LANES).list_vectors


@pytest.fixture(autouse=True)
def _steady_base(monkeypatch):
    """What the test process holds must not change the pool between two forecasts."""
    monkeypatch.setattr(memory, "base", lambda _: 8 << 30)


def tightest(shape, spare_bytes):
    least = forecast(shape, Limits(1, 1)).minimum_memory_bytes
    limits = Limits(least + int(spare_bytes), 1, checkpoint_every=NEVER)
    return replace(limits, max_disk=forecast(shape, limits).peak_disk_bytes)


@pytest.fixture(scope="module")
def in_memory(tmp_path_factory):
    with Engine(SHAPE, Limits(64 << 30, 1)) as engine:
        return engine.probability(P, tmp_path_factory.mktemp("sweep"), Control())


def test_memory_counts_as_room_for_the_list(in_memory):
    limits = tightest(SHAPE, LIST_BYTES / 2)
    assert limits.max_disk < LIST_BYTES
    with Engine(SHAPE, limits) as engine:
        assert engine.probability(P, Path("sweep"), Control()) == in_memory
        assert 0 < engine.disk.peak <= limits.max_disk
    assert sweep_position(Path("sweep")) is None


def test_the_checkpoint_of_a_stop_is_resumed_and_then_makes_room(in_memory):
    limits = tightest(SHAPE, 0)
    stop = threading.Event()
    notices = []
    with Engine(SHAPE, limits) as engine:
        with pytest.raises(ooc.Stopped):
            engine.probability(P, Path("sweep"), Control(stop, report=lambda row: row >= 3 and stop.set()))
        assert sweep_position(Path("sweep")) == 3
        assert engine.probability(P, Path("sweep"), Control(notice=notices.append)) == in_memory
        assert engine.resumed and engine.disk.peak <= limits.max_disk
    assert len(notices) == 1 and "giving up the checkpoint" in notices[0]
    assert sweep_position(Path("sweep")) is None


def test_the_pager_stays_within_the_forecast_at_every_budget():
    shape = Shape(18, 18, DOUBLE)
    plans = build_plans(shape.strip, shape.rows, shape.build(LANES))
    for spare in range(0, 80, 10):
        planned = forecast(shape, tightest(shape, spare << 20))
        assert 0 < rehearse(plans, planned.arrangement, 1).peak_disk_bytes <= planned.peak_disk_bytes


def test_a_forecast_that_is_too_low_ends_in_a_refusal_before_any_sweep(monkeypatch):
    shape = Shape(9, 9, DOUBLE, load_model("square", True, "free"))
    limits = Limits(64 << 30, 1, shards=1, checkpoint_every=NEVER)
    monkeypatch.setattr(disk, "PAGES_PER_RUN", 0)
    monkeypatch.setattr(disk.Spill, "_rolling", lambda _: 1 << 16)
    limits = replace(limits, max_disk=forecast(shape, limits).peak_disk_bytes)
    with Engine(shape, limits) as engine, pytest.raises(ooc.Refused, match="scratch space"):
        engine.probability(P, Path("sweep"), Control())
    assert not Path("sweep").exists()


def test_a_job_that_fits_only_without_checkpoints_says_so():
    job = {"digits": 10, "memory": "29G", "max_disk": "75G", "dry_run": True}
    refused = ooc.probability(25, "0.5914", **job)
    unsaved = ooc.probability(25, "0.5914", checkpoint_every="never", **job)
    assert not refused.fits and re.search("--max-disk is 75G; with --checkpoint-every never", refused.problem)
    assert unsaved.fits and refused.peak_disk_bytes - unsaved.peak_disk_bytes > 18 << 30
