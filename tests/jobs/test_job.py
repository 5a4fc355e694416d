"""Stopping, damage and failed deliveries, as a Python caller meets them."""

import errno
import os
import shutil
import threading
from pathlib import Path

import pytest

import ooc
from ooc import machine
from ooc.commands import work
from ooc.jobs import job
from ooc.jobs.progress import Pace
from ooc.polynomials.primes import prime
from ooc.store import sweep_folder

SLOW = {"shards": 4, "checkpoint_every": 0}

DAMAGE = {
    "flipped": lambda path, data: path.write_bytes(data[:50] + bytes([data[50] ^ 4]) + data[51:]),
    "cut": lambda path, data: path.write_bytes(data[: len(data) // 2]),
    "zeroed": lambda path, data: path.write_bytes(bytes(len(data))),
    "missing": lambda path, _: path.unlink(),
}


@pytest.fixture
def every_tick(monkeypatch):
    monkeypatch.setattr(job, "TICK", 0.001)


def test_a_quick_job_makes_no_scratch_folder(tmp_path):
    assert not ooc.polynomial(3).run.resumed
    ooc.polynomial(23, dry_run=True)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("how", [ooc.Stopped, KeyboardInterrupt])
def test_a_stop_inside_a_sweep_resumes_there(how, every_tick):
    stop, before, after = threading.Event(), [], []

    def watch(progress):
        before.append(progress)
        if progress.row >= 5:
            if how is KeyboardInterrupt:
                raise KeyboardInterrupt
            stop.set()

    with pytest.raises(how):
        ooc.probability(8, 0.59, height=200, shards=4, progress=watch, stop=stop)
    (stopped,) = ooc.status()
    assert not stopped.running and stopped.row >= 4 and stopped.seconds >= before[-1].seconds - 0.001

    result = ooc.probability(8, 0.59, height=200, threads=1, progress=after.append)
    assert result.run.resumed and result.run.seconds > stopped.seconds and result.run.shards >= 4
    assert result.run.bytes_written >= stopped.disk_bytes / 2
    assert all(progress.row >= stopped.row for progress in after if progress.row)
    assert result.value == ooc.probability(8, 0.59, height=200).value
    assert not list(Path("scratch").iterdir())


def test_a_stop_loses_no_finished_sweep(tamper, published_coefficients):
    stop = threading.Event()
    swept = tamper(lambda q, w, _: ((q, w) == (prime(0), 40) and stop.set()) or 0)
    with pytest.raises(ooc.Stopped):
        ooc.polynomial(9, stop=stop)
    assert ooc.status()[0].sweeps_done == len(swept) >= 42
    assert ooc.polynomial(9).coefficients == published_coefficients[9, 9]
    assert len(set(swept)) == len(swept)


def test_a_stop_does_not_wait_for_a_finished_sweep_to_be_deleted(monkeypatch):
    stop, unlink = threading.Event(), Path.unlink

    def stop_meanwhile(path, **options):
        if path.name == "manifest-b":
            stop.set()
        unlink(path, **options)

    with monkeypatch.context() as patch, pytest.raises(ooc.Stopped):
        patch.setattr(sweep_folder, "TIDY_SECONDS", 0.0)
        patch.setattr(Path, "unlink", stop_meanwhile)
        ooc.probability(8, 0.59, stop=stop, **SLOW)
    assert list(Path("scratch").rglob("*.h5"))
    assert ooc.status()[0].sweeps_done == 1
    assert ooc.probability(8, 0.59).value == ooc.probability(8, 0.59).value
    assert not list(Path("scratch").iterdir())


@pytest.mark.parametrize("name", ["job", "ledger-*.a", "ledger-*.b"])
@pytest.mark.parametrize("damage", DAMAGE)
def test_finished_sweeps_survive_any_one_damaged_file(name, damage, tamper, brute_force):
    ooc.polynomial(4, part="1/1")
    (path,) = Path("scratch").glob(f"*/{name}")
    DAMAGE[damage](path, path.read_bytes())
    swept = tamper()
    assert ooc.status()[0].sweeps_done == 18
    assert ooc.polynomial(4).coefficients == brute_force(4, 4)
    assert swept == []


def test_a_dry_run_tells_of_the_finished_sweeps_that_its_forecast_includes(caplog):
    caplog.set_level("INFO", "ooc")
    fresh = ooc.polynomial(4, dry_run=True)
    assert "finished sweeps" not in caplog.text
    ooc.polynomial(4, part="1/1")
    assert ooc.polynomial(4, dry_run=True).sweeps == fresh.sweeps
    assert f"finished sweeps in {ooc.status()[0].folder}: 18" in caplog.text
    assert "sweeps left" not in caplog.text


def test_a_dry_run_of_the_whole_job_forecasts_what_its_parts_have_left(caplog, monkeypatch):
    monkeypatch.setattr(work, "format_time", "{:.3g} s".format)  # so short a job would round to 0.0s
    caplog.set_level("INFO", "ooc")
    ooc.polynomial(4, part="1/3")
    ooc.polynomial(4, part="2/3", dry_run=True)
    assert "sweeps left" not in caplog.text
    whole = ooc.polynomial(4, dry_run=True)
    assert (ooc.status()[0].sweeps_done, whole.sweeps) == (6, 18)
    seconds = whole.seconds * 12 / 18
    assert f"sweeps left of the forecast: 12, which would take about {seconds:.3g} s" in caplog.text


def test_with_both_copies_damaged_the_sweeps_are_redone(brute_force):
    ooc.polynomial(4, part="1/1")
    for path in Path("scratch").glob("*/ledger-*"):
        DAMAGE["flipped"](path, path.read_bytes())
    assert ooc.status()[0].sweeps_done == 17
    assert ooc.polynomial(4).coefficients == brute_force(4, 4)


@pytest.fixture
def spoil_a_checkpoint(every_tick):
    def spoil(ps):
        stop = threading.Event()

        def watch(progress):
            if progress.row >= 3:
                stop.set()

        with pytest.raises(ooc.Stopped):
            ooc.probability(8, ps, height=100, progress=watch, stop=stop, **SLOW)
        files = [path for path in Path("scratch").glob("*/sweep-*/**/*") if path.is_file()]
        for path in files:
            DAMAGE["zeroed"](path, path.read_bytes())
        return files

    return spoil


def test_a_damaged_only_sweep_is_left_with_the_way_out(spoil_a_checkpoint):
    files = spoil_a_checkpoint([0.5])
    with pytest.raises(ooc.Damaged, match=r"remove .*sweep-") as caught:
        ooc.probability(8, 0.5, height=100)
    assert "sweep-" in str(caught.value.path) and all(path.exists() for path in files)
    shutil.rmtree(str(caught.value).split("remove ")[-1].split()[0])
    assert ooc.probability(8, 0.5, height=100).value == ooc.probability(8, 0.5, height=100).value


def test_a_damaged_sweep_among_finished_ones_is_redone(spoil_a_checkpoint, caplog):
    unbroken = ooc.probability(8, [0.5, 0.6], height=100).results
    ooc.probability(8, [0.5, 0.6], height=100, part="1/2")
    spoil_a_checkpoint([0.5, 0.6])
    assert ooc.probability(8, [0.5, 0.6], height=100).results == unbroken
    assert "redoing that sweep" in caplog.text


@pytest.mark.parametrize(
    ("trouble", "outcome"),
    [
        (OSError(errno.ENOSPC, "No space left on device"), ooc.Stopped),
        (OSError(errno.EDQUOT, "Disk quota exceeded"), ooc.Stopped),
        (OSError(errno.EIO, "Input/output error"), ooc.Failed),
        (ooc.Damaged(Path("run.h5"), "is damaged again and again"), ooc.Damaged),
    ],
)
def test_trouble_with_the_disk_keeps_the_finished_sweeps(trouble, outcome, tamper):
    def fault(q, *_):
        if q == prime(1):
            raise trouble
        return 0

    tamper(fault)
    with pytest.raises(outcome, match=trouble.args[1]):
        ooc.polynomial(4)
    assert ooc.status()[0].sweeps_done == 17


def test_a_failed_delivery_keeps_the_work(tamper, brute_force):
    Path("out").mkdir()
    tamper(lambda *_: shutil.rmtree("out", ignore_errors=True) or 0)
    with pytest.raises(ooc.Failed, match=r"out/f\.csv"):
        ooc.polynomial(4, output="out/f.csv")
    Path("out").mkdir()
    swept = tamper()
    ooc.polynomial(4, output="out/f.csv")
    assert swept == [] and ooc.load_polynomial("out/f.csv").coefficients == brute_force(4, 4)


def test_the_output_is_synced_before_the_scratch_files_go(monkeypatch):
    ooc.polynomial(3, part="1/1")
    synced, fsync = [], os.fsync

    def watch(descriptor):
        synced.append((os.fstat(descriptor).st_ino, len(ooc.status())))
        fsync(descriptor)

    monkeypatch.setattr(os, "fsync", watch)
    ooc.polynomial(3, output="f.json")
    assert synced[-2:] == [(Path("f.json").stat().st_ino, 1), (Path().stat().st_ino, 1)]


def test_free_space_is_checked_and_counts_what_the_job_holds(monkeypatch):
    need = ooc.polynomial(4, dry_run=True).peak_disk_bytes
    ooc.polynomial(4, part="1/2")
    usage = shutil.disk_usage(".")
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage._replace(free=need - 100))
    with pytest.raises(ooc.Refused, match="scratch space"):
        ooc.polynomial(4, scratch="elsewhere")
    assert ooc.polynomial(4).run.resumed


def test_scratch_on_tmpfs_counts_against_the_memory(monkeypatch):
    monkeypatch.setattr(machine, "is_in_memory", lambda _: False)
    assert ooc.probability(21, 0.59, memory="1500M", dry_run=True).peak_memory_bytes <= 1500 << 20
    monkeypatch.setattr(machine, "is_in_memory", lambda _: True)
    assert "tmpfs" in ooc.probability(21, 0.59, memory="1500M", dry_run=True).problem


def test_restored_work_does_not_count_as_done_just_now(every_tick, monkeypatch):
    observed = []
    monkeypatch.setattr(Pace, "observe", lambda _, computed, now: observed.append(computed))
    ooc.polynomial(5, part="1/2")
    observed.clear()
    seen = []
    ooc.polynomial(5, progress=seen.append, shards=2)
    assert seen[0].sweeps_done >= 14 and seen[0].fraction > 0.5
    assert observed[0] < 1 and max(observed) <= 13
