import os
import subprocess
import sys
import time

import pytest

from ooc import Refused
from ooc.store import lock
from ooc.store.lock import Lock, holders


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


def test_a_holder_elsewhere_lives_while_it_touches_its_file(tmp_path, foreign):
    def beat(_):
        os.utime(foreign, (time.time() + 1,) * 2)

    with pytest.raises(Refused, match="process 4242"):
        Lock(tmp_path).acquire(pause=beat)
    assert [holder.path for holder in holders(tmp_path)] == [foreign]


def test_a_silent_holder_elsewhere_is_waited_out(tmp_path, foreign, monkeypatch):
    mine = Lock(tmp_path)
    mine.acquire(pause=lambda _: monkeypatch.setattr(lock, "LEASE", 0))
    assert lock.LEASE == 0 and not foreign.exists()
    mine.release()


def test_a_holder_notices_that_its_lock_was_taken(tmp_path, monkeypatch, wait_until):
    monkeypatch.setattr(lock, "HEARTBEAT", 0.01)
    mine = Lock(tmp_path)
    mine.acquire()
    holders(tmp_path)[0].path.unlink()
    wait_until(lambda: mine.lost)
    assert not holders(tmp_path)
    mine.release()
