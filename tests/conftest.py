"""Child processes, and answers that owe nothing to the engine."""

import csv
import subprocess
import sys
import time
from collections import defaultdict
from functools import cache
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

DATA = Path(__file__).parent / "data"
PATIENCE = 120  # seconds; only a hang takes that long

settings.register_profile(
    "ooc",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
settings.load_profile("ooc")


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    """./scratch is the default, so every test gets a working folder of its own."""
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def start_ooc(tmp_path):
    """Start `python -m ooc ARGUMENTS`, split at spaces. Whatever still runs at the end is killed."""
    children = []

    def start(arguments, **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "cwd": tmp_path} | options
        children.append(
            subprocess.Popen([sys.executable, "-m", "ooc", *arguments.split()], text=True, **options)
        )
        return children[-1]

    yield start
    for child in children:
        with child:
            child.kill()


@pytest.fixture
def run_ooc(start_ooc):
    """Run it to its end, and check the exit code."""

    def run(arguments, expect=0, **options):
        child = start_ooc(arguments, **options)
        out, err = child.communicate(timeout=PATIENCE)
        assert child.returncode == expect, err
        assert "Traceback" not in (err or "")
        return subprocess.CompletedProcess(child.args, child.returncode, out, err)

    return run


@pytest.fixture
def wait_until():
    def wait(condition, child=None):
        deadline = time.monotonic() + PATIENCE
        while not (outcome := condition()):
            assert child is None or child.poll() is None, child.communicate()
            assert time.monotonic() < deadline
            time.sleep(0.005)
        return outcome

    return wait


@pytest.fixture(scope="session")
def brute_force():
    """A(k) by flooding every configuration from the top row."""

    @cache
    def coefficients(width, height):
        top = (1 << width) - 1
        left = sum(1 << row * width for row in range(height))
        right = left << width - 1
        counts = [0] * (width * height + 1)
        for occupied in range(1 << width * height):
            wet, before = occupied & top, 0
            while wet != before:
                before = wet
                wet |= occupied & (wet << width | wet >> width | (wet & ~right) << 1 | (wet & ~left) >> 1)
            counts[occupied.bit_count()] += bool(wet >> width * (height - 1))
        return tuple(counts)

    return coefficients


@pytest.fixture(scope="session")
def published_coefficients():
    """{(width, height): A(k)}"""
    found = defaultdict(list)
    for row in _rows("coefficients.csv"):
        found[int(row["width"]), int(row["height"])].append(int(row["count"]))
    return {lattice: tuple(counts) for lattice, counts in found.items()}


@pytest.fixture(scope="session")
def published_totals():
    """{(width, height): F(1)}"""
    return {(int(row["width"]), int(row["height"])): int(row["total"]) for row in _rows("totals.csv")}


def _rows(name):
    return csv.DictReader(line for line in (DATA / name).read_text().splitlines() if not line.startswith("#"))
