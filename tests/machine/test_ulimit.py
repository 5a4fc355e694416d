"""Real processes under real limits."""

import errno
import json
import mmap
import re
import resource
import subprocess
import sys
import threading
from fractions import Fraction

import numpy as np
import pytest

import ooc
from ooc import reference

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces these limits")
KINDS = {"-v": resource.RLIMIT_AS, "-d": resource.RLIMIT_DATA}


def under(flag, kibibytes):
    def limit():
        resource.setrlimit(KINDS[flag], (kibibytes << 10,) * 2)
        hard = resource.getrlimit(resource.RLIMIT_STACK)[1]  # Grid Engine sets this one alike
        resource.setrlimit(resource.RLIMIT_STACK, (kibibytes << 10 if hard < 0 else hard, hard))

    return {"preexec_fn": limit}


@pytest.mark.parametrize(("flag", "low"), [("-v", 190_000), ("-d", 110_000)])
def test_a_refusal_names_a_limit_under_which_the_job_goes_through_the_disk(run_ooc, downwards, flag, low):
    job = "probability 17 --height 3 -p 0.59 --memory 100% --threads 4 --json"
    forecast = json.loads(run_ooc(f"{job} --dry-run", **under(flag, low)).stdout)
    assert not forecast["fits"]
    enough = int(re.search(rf"needs ulimit {flag} (\d+)", forecast["problem"])[1])
    done = json.loads(run_ooc(job, **under(flag, enough)).stdout)
    assert done["run"]["bytes_written"] > 10 << 20
    # Three rows span unless a path of empty sites, with diagonal steps, crosses the 17 columns.
    p, alive = Fraction("0.59"), {7: Fraction(1)}
    for _ in range(17):
        before, alive = alive, dict.fromkeys(range(1, 8), 0)
        for reached, weight in before.items():
            for empty in range(1, 8):
                if wet := empty & (reached | reached << 1 | reached >> 1):
                    for _ in range(2):
                        wet |= empty & (wet << 1 | wet >> 1)
                    alive[wet] += weight * (1 - p) ** empty.bit_count() * p ** (3 - empty.bit_count())
    [result] = done["results"]
    assert abs(Fraction(result["value"]) - 1 + sum(alive.values())) <= Fraction(result["error_bound"])


def test_python_counts_what_the_program_has_reserved_but_not_touched():
    script = """
import mmap, resource, threading, psutil, ooc
polynomial = ooc.polynomial
resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + (200 << 20),) * 2)
reserved = mmap.mmap(-1, 150 << 20)
assert "needs ulimit -v" in polynomial(4, dry_run=True).problem
reserved.close()
print(polynomial(3, threads=8, shards=2).coefficients, threading.stack_size())
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=120)
    assert (done.stdout, done.stderr) == (f"{tuple(reference.coefficients(3, 3))} 0\n", "")


def test_a_library_that_cannot_be_loaded_gets_one_line(run_ooc):
    [line] = run_ooc("probability 4 -p 0.5", expect=1, **under("-v", 45_000)).stderr.splitlines()
    assert "out of memory under ulimit -v 45000" in line


@pytest.mark.parametrize(
    ("owner", "name", "error", "message"),
    [
        (mmap, "mmap", OSError(errno.ENOMEM, "Cannot allocate memory"), "out of memory"),
        (np, "concatenate", MemoryError(), "out of memory"),
        (threading.Thread, "start", RuntimeError("can't start new thread"), "cannot start a thread"),
    ],
)
def test_a_failed_allocation_is_one_of_our_errors(monkeypatch, owner, name, error, message):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr(owner, name, fail)
    with pytest.raises(ooc.Failed, match=message):
        ooc.probability(6, "0.5")


def test_a_dry_run_says_when_it_plans_for_more_than_there_is(caplog):
    caplog.set_level("INFO", "ooc")
    assert ooc.probability(4, "0.5", memory="900T", dry_run=True).fits
    assert "this forecast is for a larger machine" in caplog.text
