"""Left-over checkpoints go to one attempt only, and do not pile up."""

import time

import pytest

from ooc.cluster.leftovers import TITLE, Leftovers
from ooc.jobs.saved_work import SavedWork
from ooc.store import lock
from ooc.store.folder import JobFolder


@pytest.fixture
def attempt(tmp_path):
    """Makes the folder of an attempt, with 10,000 bytes for its task."""
    made = []

    def make(task=None, *, alive=False, title=TITLE):
        identity = {"token": len(made)}
        made.append(saved := SavedWork(JobFolder.of(tmp_path, title, identity), {"identity": identity}, None))
        saved.claim()
        if task:
            saved.folder.sweep(task).mkdir()
            (saved.folder.sweep(task) / "data").write_bytes(bytes(10_000))
        if not alive:
            saved.close(discard=False)
        return saved.folder

    yield make
    for saved in made:
        saved.close(discard=False)


def test_only_a_dead_attempt_gives_up_its_checkpoint(tmp_path, attempt):
    live, first, second = attempt("a", alive=True), attempt(alive=True), attempt(alive=True)
    dead = attempt("a")
    for heir in (first, second):
        Leftovers(tmp_path, heir).take_over("a", lambda heir=heir: heir, time.sleep)
    assert [folder.sweep("a").exists() for folder in (live, first, second)] == [True, True, False]
    assert not dead.path.exists()


def test_only_wanted_checkpoints_are_kept_and_only_within_the_room(tmp_path, attempt):
    untouchable = attempt("x", alive=True), attempt("y", title="polynomial")
    for task in "abcd":
        attempt(task)
    leftovers = Leftovers(tmp_path)
    leftovers.trim({"a", "b", "c"}, 10**6)
    assert leftovers.tasks() == {"a", "b", "c", "x"}
    leftovers.remove({"c", "x"})
    assert leftovers.tasks() == {"a", "b", "x"}
    leftovers.trim({"a", "b"}, 15_000)
    assert leftovers.tasks() in ({"a", "x"}, {"b", "x"})
    assert all(folder.sweeps() for folder in untouchable)


def test_a_worker_that_died_on_another_machine_is_cleared_up(tmp_path, attempt, monkeypatch):
    monkeypatch.setattr(lock, "LEASE", 0.1)
    dead = attempt("a")
    (dead.path / "lock-1of1-1-1-00000000-00000000").touch()
    Leftovers(tmp_path).trim((), 0)
    assert not dead.path.exists()
