"""Real scheduler and worker processes, on loopback only."""

import json
import subprocess
import sys
import time
from pathlib import Path

import pytest

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
NO_OOC = "import sys; sys.modules['ooc'] = None"
SPY = str(Path(__file__).with_name("spy.py"))


class Cluster:
    """The scheduler cannot import ooc. Each worker has a working folder of its own."""

    def __init__(self, folder, protocol="tcp"):
        self.folder, self.file, self.workers = folder, folder / "scheduler.json", []
        self._common = [*LOOPBACK, "--scheduler-file", str(self.file), "--protocol", protocol]
        self._children = []
        self.scheduler = self._start("scheduler", folder, "--port", "0", "--preload", NO_OOC)

    @property
    def address(self):
        return json.loads(self.file.read_text())["address"]

    def add_worker(self, *flags, preload=SPY):
        home = self.folder / f"worker{len(self.workers)}"
        home.mkdir()
        flags = "--no-nanny", "--nthreads", "1", "--local-directory", str(self.folder), *flags
        self.workers.append(self._start("worker", home, "--preload", preload, *flags))
        self.workers[-1].home = home
        return self.workers[-1]

    def wait_for_workers(self):
        deadline = time.monotonic() + 120
        for worker in self.workers:
            while worker.poll() is None and "Registered to" not in (worker.home / "log").read_text():
                assert time.monotonic() < deadline
                time.sleep(0.02)

    def events(self, worker):
        """What spy.py saw there."""
        file = worker.home / "events"
        return file.read_text().split() if file.exists() else []

    def forget(self):
        for worker in self.workers:
            (worker.home / "events").unlink(missing_ok=True)

    def close(self):
        for child in self._children:
            with child:
                child.kill()

    def _start(self, role, home, *flags):
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *self._common, *flags]
        with (home / "log").open("w") as log:
            self._children.append(subprocess.Popen(command, cwd=home, stdout=log, stderr=log))
        return self._children[-1]


@pytest.fixture(scope="module")
def _shared(tmp_path_factory):
    cluster = Cluster(tmp_path_factory.mktemp("cluster"))
    try:
        cluster.add_worker("--memory-limit", "2GiB")
        cluster.add_worker("--memory-limit", "2GiB", "--nthreads", "4")
        cluster.wait_for_workers()
        yield cluster
    finally:
        cluster.close()


@pytest.fixture
def cluster(_shared):
    """Two workers that a test must leave alive. The second has four threads."""
    _shared.forget()
    return _shared


@pytest.fixture
def new_cluster(tmp_path):
    """A scheduler without workers, to do harm to."""
    made = []

    def make(protocol="tcp"):
        (folder := tmp_path / f"cluster{len(made)}").mkdir()
        made.append(Cluster(folder, protocol))
        return made[-1]

    yield make
    for cluster in made:
        cluster.close()
