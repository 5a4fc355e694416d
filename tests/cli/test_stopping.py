"""Real processes, stopped and killed. Each story ends in the unbroken run's answer."""

import json
import random
import resource
import signal
import time
from functools import cache
from pathlib import Path

import pytest

import ooc

# Thousands of checkpoints through the disk, but an instant when it is resumed in memory.
LONG = "probability 12 -p 0.59 --height 80 --shards 64 --checkpoint-every 0"


@cache
def unbroken():
    return ooc.probability(12, "0.59", height=80, scratch="unbroken").value


def assert_resumes():
    result = ooc.probability(12, "0.59", height=80)
    assert result.run.resumed and result.value == unbroken()
    assert not list(Path("scratch").iterdir())


@pytest.fixture
def under_way(start_ooc, wait_until):
    def start(**options):
        child = start_ooc(LONG, **options)
        wait_until(lambda: any(job.row for job in ooc.status()), child)
        return child

    return start


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP", "SIGUSR1"])
def test_a_signal_is_heard_and_stops_the_job(name, under_way):
    child = under_way(preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL))
    child.send_signal(signal.Signals[name])
    out, err = child.communicate(timeout=20)
    assert (child.returncode, out) == (75, "")
    assert "heard" in err.splitlines()[0] and err.endswith(f"ooc {LONG}\n")
    assert_resumes()


def test_hup_is_ignored_under_nohup(under_way):
    child = under_way(preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_IGN))
    child.send_signal(signal.SIGHUP)
    child.send_signal(signal.SIGTERM)  # a pending HUP would be heard before it
    assert "heard SIGTERM" in child.communicate(timeout=20)[1]


def test_a_second_ctrl_c_ends_it_at_once(start_ooc):
    """The job is stuck delivering to a pipe that nobody reads, so the first Ctrl-C cannot end it."""
    child = start_ooc("probability 2 -p 1 --height 20000 --all-heights")
    child.stdout.read(1)
    child.send_signal(signal.SIGINT)
    assert "heard Ctrl-C" in child.stderr.readline()
    child.send_signal(signal.SIGINT)
    assert child.wait(timeout=20) == 75 and "at once" in child.stderr.readline()


def test_the_time_limit(run_ooc):
    assert "time limit" in run_ooc(f"{LONG} --time-limit 2s", expect=75).stderr
    assert [job.running for job in ooc.status()] == [False]
    assert ooc.probability(12, "0.59", height=80).value == unbroken()


def test_a_full_disk_stops_resumably(run_ooc):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))

    assert "full" in run_ooc(LONG, expect=75, preexec_fn=limit).stderr
    assert ooc.probability(12, "0.59", height=80).value == unbroken()


def test_a_chain_of_twenty_kills(start_ooc, run_ooc, wait_until, published_coefficients):
    def finished():
        return sum(job.sweeps_done for job in ooc.status())

    chance = random.Random(20)
    for kill in range(20):
        before, threads = finished(), chance.choice([1, 2])
        child = start_ooc(f"polynomial 9 --shards 4 --checkpoint-every 0 --threads {threads}")
        wait_until(lambda pid=child.pid: list(Path("scratch").glob(f"*/lock-1of1-{pid}-*")), child)
        if kill % 4 == 0:  # the others fall into the resume, or soon after it
            wait_until(lambda before=before: finished() > before, child)
        time.sleep(chance.uniform(0, 0.03 if kill % 4 == 1 else 0.3))
        child.kill()
        assert child.wait() == -signal.SIGKILL, child.stderr.read()
        assert finished() >= before
    document = json.loads(run_ooc("polynomial 9 --json").stdout)
    assert tuple(map(int, document["results"][0]["coefficients"])) == published_coefficients[9, 9]
    assert document["run"]["resumed"] and not list(Path("scratch").iterdir())


def test_status_and_clean_take_the_folder_as_a_job_does(run_ooc):
    ooc.polynomial(3, part="1/2", scratch="elsewhere")
    assert "6 of 11 sweeps" in run_ooc("status --scratch elsewhere").stdout
    assert "not allowed" in run_ooc("clean elsewhere --scratch other", expect=2).stderr
    assert "removed" in run_ooc("clean --scratch elsewhere").stdout
    assert run_ooc("status elsewhere").stdout == "no jobs in elsewhere\n"


def test_a_live_job_is_shown_and_guarded_and_a_killed_one_is_cleaned(under_way, run_ooc):
    child = under_way()
    assert f"process {child.pid} on" in run_ooc(LONG, expect=2).stderr
    ooc.polynomial(3, part="1/2")  # another job may share the scratch folder
    shown = run_ooc("status").stdout
    assert "polynomial 3 --height 3: stopped\n  6 of 11 sweeps" in shown
    assert f"probability 12 --height 80 -p 0.59: running as process {child.pid}" in shown

    cleaned = json.loads(run_ooc("clean --json").stdout)
    assert [[Path(folder).name.split("-")[0] for folder in cleaned[key]] for key in ("removed", "kept")] == [
        ["polynomial"],
        ["probability"],
    ]
    child.kill()
    child.wait()
    assert [job["running"] for job in json.loads(run_ooc("status --json").stdout)["jobs"]] == [False]
    assert len(ooc.clean()) == 1 and not list(Path("scratch").iterdir())


@pytest.mark.parametrize(
    ("flag", "parts", "ending"), [("", (), " left"), (" --part 1/2", ("1/2",), " left in the running parts")]
)
def test_status_says_whose_time_is_left(flag, parts, ending, start_ooc, run_ooc, wait_until):
    child = start_ooc(f"probability 12 -p 0.59 0.6 --height 100000 --shards 64 --threads 1{flag}")
    wait_until(lambda: any(job.seconds_left for job in ooc.status()), child)
    assert [job.running_parts for job in ooc.status()] == [parts]
    assert run_ooc("status").stdout.splitlines()[1].endswith(ending)
