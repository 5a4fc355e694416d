import os
import subprocess
import sys
import time

import psutil
import pytest

import ooc
from ooc import Refused
from ooc.store import lock
from ooc.store.holders import holders
from ooc.store.lock import Lock


@pytest.fixture
def foreign(tmp_path):
    """The lock file of a process on another machine."""
    path = tmp_path / "lock-1of1-4242-1700000000-00000000-00000000"
    path.touch()
    return path


@pytest.mark.parametrize(
    ("first", "second", "together"),
    [((1, 1), (1, 1), False), ((1, 3), (2, 3), True), ((2, 3), (2, 3), False), ((1, 2), (2, 3), False)],
)
def test_only_parts_of_one_split_are_held_together(tmp_path, first, second, together):
    one, other = Lock(tmp_path, first), Lock(tmp_path, second)
    one.acquire()
    if together:
        other.acquire()
    else:
        with pytest.raises(Refused, match=f"process {os.getpid()} on {os.uname().nodename}"):
            other.acquire()
    assert len(holders(tmp_path)) == 1 + together
    one.release()
    other.release()
    assert not holders(tmp_path)


def test_the_lock_of_a_dead_process_clears_itself(tmp_path):
    script = "import pathlib, ooc.store.lock as l; l.Lock(pathlib.Path()).acquire()"
    subprocess.run([sys.executable, "-c", script], check=True)
    assert len(holders(tmp_path)) == 1
    mine = Lock(tmp_path)
    mine.acquire()
    assert [holder.pid for holder in holders(tmp_path)] == [os.getpid()]
    mine.release()


SKEWS = pytest.mark.parametrize("skew", [-86400, 0, 86400], ids=["slow clock", "right clock", "fast clock"])


@SKEWS
def test_a_holder_elsewhere_lives_while_it_touches_its_file(tmp_path, foreign, skew):
    def beat(_):
        os.utime(foreign, (time.time() + skew,) * 2)

    beat(0)
    with pytest.raises(Refused, match="process 4242"):
        Lock(tmp_path).acquire(pause=beat)
    assert [holder.path for holder in holders(tmp_path)] == [foreign]


@SKEWS
def test_a_silent_holder_elsewhere_is_waited_out(tmp_path, foreign, monkeypatch, skew):
    os.utime(foreign, (time.time() + skew,) * 2)
    pauses, mine = [], Lock(tmp_path)
    monkeypatch.setattr(time, "monotonic", lambda: sum(pauses))
    mine.acquire(pause=pauses.append)
    assert sum(pauses) == lock.LEASE and not foreign.exists()
    mine.release()


@SKEWS
def test_status_and_clean_judge_a_job_elsewhere_by_its_heartbeat(monkeypatch, skew):
    ooc.polynomial(3, part="1/2")
    folder = ooc.status()[0].folder
    foreign = folder / "lock-1of1-4242-1700000000-00000000-00000000"

    foreign.touch()
    clock = time.monotonic
    with monkeypatch.context() as patch:  # a beat whenever the watcher looks at its own clock
        patch.setattr(time, "monotonic", lambda: foreign.write_text(str(clock())) and clock())
        assert ooc.status()[0].running
        assert ooc.clean() == []
    os.utime(foreign, (time.time() + skew,) * 2)
    monkeypatch.setattr(lock, "LEASE", 0)
    monkeypatch.setattr("ooc.commands.scratch.PATIENCE", 0)
    assert not ooc.status()[0].running
    assert ooc.clean() == [folder]
    assert not folder.exists()


def test_a_process_that_proc_hides_is_not_taken_for_dead(tmp_path, monkeypatch):
    def hidden(pid=None, own=psutil.Process):
        if pid is None:
            return own()
        raise psutil.NoSuchProcess(pid)

    first, second = Lock(tmp_path), Lock(tmp_path)
    first.acquire()
    monkeypatch.setattr(psutil, "Process", hidden)
    with pytest.raises(Refused):
        second.acquire()
    first.release()


def test_a_holder_notices_that_its_lock_was_taken(tmp_path, monkeypatch, wait_until):
    monkeypatch.setattr(lock, "HEARTBEAT", 0.01)
    mine = Lock(tmp_path)
    mine.acquire()
    holders(tmp_path)[0].path.unlink()
    wait_until(lambda: mine.lost)
    assert not holders(tmp_path)
    mine.release()
