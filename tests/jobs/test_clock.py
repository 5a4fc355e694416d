"""The time that a job says it has spent, when its process is suspended."""

import json
import signal
import subprocess
import sys
import time

import psutil
import pytest

from ooc.jobs.clock import RunClock

SUSPENSION = 3.0

# The job spends nearly all its time in a wait for its sweep. The signal is sent from inside one.
SUSPENDS_ITSELF = """
import json, os, signal, threading, time
import ooc
from ooc.jobs import job

job.TICK = 0.5
job.SAVE_SWEEPS = 1000
reports, stop, wait = [], threading.Event(), job.wait

def wait_or_suspend(*args):
    if len(reports) == 2:
        job.wait = wait
        os.kill(os.getpid(), signal.SIGSTOP)
    return wait(*args)

job.wait = wait_or_suspend

def watch(progress):
    if progress.row:
        reports.append([time.monotonic(), progress.seconds, progress.fraction, progress.seconds_left])
        if len(reports) == 4:
            stop.set()

try:
    ooc.probability(14, 0.59, height=100_000, threads=1, progress=watch, stop=stop)
except ooc.Stopped:
    print(json.dumps([reports[0], reports[-1], time.monotonic(), ooc.status()[0].seconds]))
"""


def test_a_suspension_counts_neither_as_time_spent_nor_in_the_pace(wait_until):
    with subprocess.Popen([sys.executable, "-c", SUSPENDS_ITSELF], stdout=subprocess.PIPE) as child:
        wait_until(lambda: psutil.Process(child.pid).status() == psutil.STATUS_STOPPED, child)
        time.sleep(SUSPENSION)
        child.send_signal(signal.SIGCONT)
        first, last, ended, in_ledger = json.loads(child.communicate(timeout=120)[0])
    wall, spent, done, _ = (after - before for before, after in zip(first, last, strict=True))
    assert spent > 0 and wall - spent > 2
    assert last[1] <= in_ledger < last[1] + ended - last[0] + 0.1
    *_, fraction, seconds_left = last
    assert seconds_left < (1 - fraction) / done * (wall + spent) / 2


@pytest.mark.parametrize(
    ("waited", "computed", "spent"),
    [(0.1, 0.1, 0.1), (1.5, 0, 1.5), (3600.1, 0, 0.1), (60, 59.5, 60), (3660.1, 60, 60.1)],
    ids=["on time", "a busy machine", "suspended", "behind another thread", "both"],
)
def test_only_a_long_wait_without_computing_is_a_suspension(waited, computed, spent, monkeypatch):
    now = {"monotonic": 500.0, "process_time": 7.0}
    for name in now:
        monkeypatch.setattr(time, name, lambda name=name: now[name])
    clock = RunClock()
    with clock.waiting(at_most=0.1):
        now["monotonic"] += waited
        now["process_time"] += computed
    assert clock.seconds() == pytest.approx(spent)
