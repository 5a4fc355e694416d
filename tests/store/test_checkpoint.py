"""Kills, power cuts, full disks and damage, all inside one sweep."""

import json
import shutil
import signal
import subprocess
import sys
import threading
from dataclasses import replace
from fractions import Fraction
from functools import cache
from pathlib import Path

import h5py
import pytest
import xxhash
from flint import fmpz_poly

import ooc
from ooc.errors import Damaged, Stopped
from ooc.store import checkpoint
from ooc.store.runs import RunFile
from ooc.store.sealed import seal
from ooc.sweep.arithmetic import DOUBLE_DOUBLE, MODULAR
from ooc.sweep.control import Control
from ooc.sweep.engine import Engine
from ooc.sweep.planner.forecast import Limits
from ooc.sweep.shape import Shape

JOB = "probability 8 --height 5 -p 0.59"
SLOWLY = f"{JOB} --shards 2 --checkpoint-every 0"
HERE = Path(__file__).parent
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="the saboteur reads /proc")


def sweep(folder, control=None, p="0.59", every=0.0):
    with Engine(Shape(8, 5, DOUBLE_DOUBLE), Limits(4 << 30, 1, shards=2, checkpoint_every=every)) as engine:
        return engine.probability(Fraction(p), folder, control or Control())


@cache
def unbroken():
    return sweep(Path("unbroken"), every=300.0)


def sabotage(mode, argument):
    command = [sys.executable, HERE / "saboteur.py", mode, str(argument), *SLOWLY.split()]
    return subprocess.run(command, capture_output=True, text=True, timeout=120, check=False)


def resumes_right():
    result = ooc.probability(8, "0.59", height=5)
    assert result.run.resumed
    assert abs(result.results[0].value - unbroken()[0]) <= result.results[0].error_bound
    assert not list(Path("scratch").glob("*"))


def stop_at(rows, folder, p="0.59"):
    stop = threading.Event()
    with pytest.raises(Stopped):
        sweep(folder, Control(stop, report=lambda row: row >= rows and stop.set()), p)
    return folder


@on_linux
@pytest.mark.parametrize("step", range(18))  # one whole round: write, sync, two manifests, reuse
def test_a_kill_at_each_step_of_a_commit(step):
    assert sabotage("kill", step).returncode == -signal.SIGKILL
    resumes_right()


@on_linux
def test_a_power_cut_at_each_sync():
    assert sabotage("cut", 36).returncode == -signal.SIGKILL
    images = list(Path("images").iterdir())
    assert len(images) == 3 * 36
    positions = {checkpoint.sweep_position(image) for image in images}
    assert None not in positions
    assert len(positions) >= 4
    with Engine(Shape(8, 5, DOUBLE_DOUBLE), Limits(4 << 30, 1)) as engine:
        for image in images:
            assert engine.probability(Fraction("0.59"), image, Control()) == unbroken()


@on_linux
@pytest.mark.parametrize("what", ["open", "pwritev", "close", "fsync", "manifest-fsync", "manifest-replace"])
def test_a_full_disk_stops_resumably(what):
    child = sabotage("fail", what)
    assert child.returncode == 75, child.stderr
    assert "No space left" in child.stderr
    assert "Traceback" not in child.stderr
    resumes_right()


def flip(path, at):
    data = bytearray(path.read_bytes())
    data[at] ^= 1
    path.write_bytes(data)


def listed_run(folder):
    return folder / checkpoint.load(folder).runs[-1]["name"]


DAMAGE = {
    "a bit of the header": lambda path: flip(path, 100),
    "a bit of a page": lambda path: flip(path, 5000),
    "cut": lambda path: path.write_bytes(path.read_bytes()[:5000]),
    "zeroed": lambda path: path.write_bytes(bytes(path.stat().st_size)),
    "missing": Path.unlink,
    "another step": lambda path: shutil.copy(listed_run(stop_at(4, Path("other"))), path),
    "another job": lambda path: shutil.copy(listed_run(stop_at(2, Path("other"), "0.6")), path),
}


@pytest.fixture
def stopped_job():
    """The sweep's folder in a job that the command line can resume."""
    original = checkpoint.save

    def save(folder, manifest):
        original(folder, manifest)
        if manifest.rows >= 2:
            raise Stopped("far enough")

    with pytest.MonkeyPatch.context() as patch, pytest.raises(Stopped):
        patch.setattr(checkpoint, "save", save)
        ooc.probability(8, "0.59", height=5, shards=2, checkpoint_every=0)
    return next(Path("scratch").rglob("manifest-a")).parent


@pytest.mark.parametrize("kind", DAMAGE)
def test_a_damaged_run_is_named_and_can_be_restored(kind, stopped_job, run_ooc):
    path = listed_run(stopped_job)
    sound = path.read_bytes()
    DAMAGE[kind](path)
    message = run_ooc(JOB, expect=1).stderr
    assert path.name in message
    assert "restore the file" in message
    path.write_bytes(sound)
    resumes_right()


@pytest.mark.parametrize("copy", checkpoint.COPIES)
@pytest.mark.parametrize("kind", ["a bit of the header", "zeroed", "missing", "another job", "newer"])
def test_one_manifest_is_enough(copy, kind):
    path = stop_at(2, Path("sweep")) / copy
    if kind == "another job":
        shutil.copy(stop_at(3, Path("other"), "0.6") / copy, path)
    elif kind == "newer":
        path.write_bytes(seal({"format": 2}, checkpoint.SALT))
    else:
        DAMAGE[kind](path)
    rows = []
    assert sweep(path.parent, Control(report=rows.append)) == unbroken()
    assert rows[0] == 2


@pytest.mark.parametrize("newer", checkpoint.COPIES)
def test_a_newer_manifest_without_a_sound_twin_is_not_called_damaged(newer, tmp_path):
    for copy in checkpoint.COPIES:
        Path(copy).write_bytes(seal({"format": 2}, checkpoint.SALT) if copy == newer else b"noise")
    with pytest.raises(ooc.Failed, match="newer release"):
        checkpoint.load(tmp_path)


def test_two_damaged_manifests_are_an_error():
    folder = stop_at(2, Path("sweep"))
    for copy in checkpoint.COPIES:
        flip(folder / copy, 50)
    with pytest.raises(Damaged, match="manifest"):
        sweep(folder)


def test_damage_since_the_checkpoint_falls_back_to_it(monkeypatch):
    folder, write, spoilt, notices = stop_at(1, Path("sweep")), RunFile.write, [], []

    def spoil(run, *arguments):
        write(run, *arguments)
        if run.leg == 2 and not spoilt:
            spoilt.append(flip(run.path, run.pages_offset))

    monkeypatch.setattr(RunFile, "write", spoil)
    assert sweep(folder, Control(notice=notices.append), every=300.0) == unbroken()
    assert len(notices) == 1
    assert "going back to the last checkpoint" in notices[0]


def test_a_run_is_a_file_that_hdf5_can_read():
    with h5py.File(listed_run(stop_at(2, Path("sweep"))), "r", locking=False) as file:
        digests = [xxhash.xxh3_64_intdigest(page.tobytes()) for page in file["pages"]]
        assert digests == file["index"][:, 1].tolist() != []


def test_runs_work_where_direct_io_does_not(monkeypatch):
    monkeypatch.delattr("os.O_DIRECT", raising=False)
    monkeypatch.setattr("ooc.store.runs.gather", lambda *_: 0)
    assert sweep(stop_at(2, Path("sweep"))) == unbroken()


def test_checkpoints_of_format_1_still_resume(run_ooc, published_coefficients, unpack):
    unpack("checkpoints-format-1.tar.xz")
    counts, p = published_coefficients[9, 9], Fraction("0.59")
    exact = sum(a * p**k * (1 - p) ** (81 - k) for k, a in enumerate(counts))
    for digits in "", "--digits 8", "--digits 40":
        child = run_ooc(f"probability 9 -p 0.59 {digits} --json")
        assert "resuming a sweep from its checkpoint" in child.stderr
        [result] = json.loads(child.stdout)["results"]
        assert abs(Fraction(result["value"]) - exact) <= Fraction(result["error_bound"])

    # Sweeps this small have no checkpoints unless they go through the disk, so take that one by itself.
    folder, prime = next(Path("scratch").rglob("manifest-a")).parent, 2**60 - 93
    w = int(checkpoint.load(folder).sweep.rpartition("w=")[2])
    with Engine(Shape(9, 9, MODULAR), Limits(4 << 30, 2, shards=1)) as engine:
        assert engine.residues(prime, [w], folder, Control()) == [[fmpz_poly(list(counts)[::-1])(w) % prime]]
        assert engine.resumed
    child = run_ooc("polynomial 9 --json")
    assert "resuming with 5 of" in child.stderr
    assert tuple(map(int, json.loads(child.stdout)["results"][0]["coefficients"])) == counts


def test_a_checkpoint_of_other_plans_is_refused_and_kept():
    folder = stop_at(2, Path("sweep"))
    manifest = checkpoint.load(folder)
    checkpoint.save(folder, replace(manifest, plans=["0" * 16] * 2))
    with pytest.raises(ooc.Failed, match="needs the release of ooc that wrote it"):
        sweep(folder)
    checkpoint.save(folder, manifest)
    rows = []
    assert sweep(folder, Control(report=rows.append)) == unbroken()
    assert rows[0] == 2


def test_a_stop_does_not_wait_for_a_slow_disk(monkeypatch):
    folder, write, stop, notices, rows = stop_at(2, Path("sweep")), RunFile.write, threading.Event(), [], []

    def stalled(run, pages, abandon):
        if stop.is_set():
            abandon.wait()
        write(run, pages, abandon)

    with monkeypatch.context() as patch, Engine(Shape(8, 5, DOUBLE_DOUBLE), Limits(4 << 30, 1)) as engine:
        patch.setattr(RunFile, "write", stalled)
        patch.setattr("ooc.sweep.control.GRACE_SECONDS", 0.2)
        control = Control(stop, report=lambda row: row >= 3 and stop.set(), notice=notices.append)
        with pytest.raises(Stopped):
            engine.probability(Fraction("0.59"), folder, control)
    assert notices == ["a checkpoint would take too long: the last one stands"]
    assert sweep(folder, Control(report=rows.append)) == unbroken()
    assert rows[0] == 2
