"""Forecasts by this machine's timings. No test here depends on how fast the machine is."""

import json
import os
import time
from pathlib import Path

import pytest

import ooc
from ooc.jobs import dry_run, executor, kept_speeds
from ooc.jobs.budget import Demand, make_budget
from ooc.jobs.settings import Settings
from ooc.machine import resident_memory
from ooc.store.folder import JobFolder
from ooc.sweep.planner import stopwatch
from ooc.sweep.planner.speeds import DISK, Cost, Speeds, Timing
from ooc.sweep.planner.timing import START

KINDS = "python", "bundles", "modular", "double-double", DISK
SCRATCH = Path("scratch")


def cache():
    return Path(os.environ["XDG_CACHE_HOME"])


def pretend(slowness):
    kept_speeds.keep([Timing(kind, 2, slowness) for kind in KINDS] * kept_speeds.KEPT, SCRATCH)


def test_a_real_run_keeps_its_timings_and_a_dry_run_creates_nothing(monkeypatch):
    monkeypatch.setattr(executor, "_WORTH_KEEPING", 0)
    monkeypatch.setattr(stopwatch, "LEAST_SHARE", 0)  # the tests may share the machine
    assert ooc.polynomial(19, dry_run=True).seconds > 0
    assert not cache().exists() and not list(Path().iterdir())
    ooc.probability(16, "0.59", shards=4, threads=2)
    ooc.polynomial(6)
    assert {timing.kind for timing in kept_speeds.load(SCRATCH).timings} >= {"python", "bundles", DISK}


@pytest.mark.parametrize("memory", [200 << 20, 4 << 30])
def test_timings_change_the_time_of_a_job_but_not_its_plan(memory):
    def forecast(slowness):
        pretend(slowness)
        return ooc.polynomial(20, memory=held + memory, threads=2, dry_run=True)

    held = resident_memory()
    quick, slow = forecast(0.25), forecast(1)
    assert slow.seconds / quick.seconds == pytest.approx(4, rel=0.1)
    assert (slow.sweeps, slow.peak_disk_bytes) == pytest.approx(
        (quick.sweeps, quick.peak_disk_bytes), rel=0.05
    )


def test_the_start_of_the_process_counts_as_measured_but_a_programs_earlier_work_does_not(monkeypatch):
    def seconds(used):
        monkeypatch.setattr(time, "thread_time", lambda: used)
        return ooc.probability(3, "0.5", dry_run=True).seconds

    pretend(900)
    none = seconds(0)
    assert seconds(200) - none == pytest.approx(200, rel=0.05)
    assert seconds(10**6) - none == pytest.approx(900 * START, rel=0.05)


def test_a_slow_machine_is_told_of_the_disk_that_its_checkpoints_take():
    pretend(1)
    assert ooc.probability(17, "0.59", dry_run=True).peak_disk_bytes < 10**6
    pretend(900)
    assert ooc.probability(17, "0.59", dry_run=True).peak_disk_bytes > 5 * 10**7


def test_the_most_similar_work_counts_and_an_outlier_does_not():
    speeds = Speeds(
        (*(Timing("double", 2, s) for s in (2, 90, 2)), Timing("double", 8, 5), Timing(DISK, 1, 3))
    )
    asked = [("double", 2), ("double", 8), (DISK, 1), ("modular", 2)]
    assert [speeds.seconds(Cost(*work, 10)) for work in asked] == [20, 50, 30, 30]


def test_the_timing_of_a_disk_holds_for_that_disk_alone():
    pretend(2)
    assert kept_speeds.load(SCRATCH).knows(DISK) and not kept_speeds.load(Path("/dev/x")).knows(DISK)


ENTRY = {"work": "python", "threads": 1, "disk": ""}


@pytest.mark.parametrize(
    "text",
    ["", "[{", "7", '["a"]', *(json.dumps([ENTRY | {"slowness": s}]) for s in ([0], ["1"], [1e999], None))],
)
def test_a_spoilt_file_is_ignored_and_then_replaced(text):
    pretend(2)
    [file] = cache().glob("ooc/*")
    file.write_text(text)
    assert not kept_speeds.load(SCRATCH).timings
    pretend(3)
    assert {timing.slowness for timing in kept_speeds.load(SCRATCH).timings} == {3}


def test_a_cache_that_cannot_be_written_stops_no_job(monkeypatch):
    monkeypatch.setattr(executor, "_WORTH_KEEPING", 0)
    cache().write_text("a file is in the way")
    assert ooc.polynomial(2).coefficients == (0, 0, 2, 4, 1)


@pytest.mark.parametrize("job", ["17 --height 10 --memory 120M", "12 --height 10 --bond --shards 6"])
def test_the_bytes_written_are_forecast(run_ooc, downwards, job):
    job = f"probability {job} -p 0.5 --threads 2 --json"
    planned, done = (json.loads(run_ooc(job + flag).stdout) for flag in (" --dry-run", ""))
    assert 1 / 1.25 < planned["bytes_written"] / done["run"]["bytes_written"] < 1.25


def test_a_busy_machine_leaves_no_timings_and_does_not_lengthen_a_forecast(monkeypatch, downwards):
    """On a busy machine the wall clock runs far ahead of the processor's."""
    wall = time.monotonic
    monkeypatch.setattr(executor, "_WORTH_KEEPING", 0)
    monkeypatch.setattr(time, "monotonic", lambda: 1000 * wall())
    for shards in None, 4:
        ooc.probability(16, "0.59", height=4, threads=1, checkpoint_every="never", shards=shards)
    assert not kept_speeds.load(SCRATCH).timings
    trials = {timing.kind: timing for timing in dry_run._trial.__wrapped__("double-double", 1)}
    assert trials["double-double"].under_load and trials["double-double"].slowness < 100


def test_a_dry_run_answers_for_a_larger_disk_and_a_real_run_does_not(run_ooc):
    job = "probability 30 -p 0.59 --max-disk 900T"
    planned = run_ooc(f"{job} --memory 1T --dry-run --json")
    assert json.loads(planned.stdout)["fits"] and "for a larger disk" in planned.stderr
    demand = Demand({}, ledger_bytes=400 << 40)
    settings = Settings.parse({"max_disk": "900T"})
    assert " has " in make_budget(demand, settings, JobFolder(SCRATCH), dry_run=True).forecast.problem
