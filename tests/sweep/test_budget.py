"""Memory and disk as another process sees them."""

import json
import runpy
import sys
from pathlib import Path

import pytest

import ooc

measure = runpy.run_path(str(Path(__file__).parents[2] / "tools" / "measure.py"))["measure"]
pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")

JOB = "probability 19 --height 5 -p 0.59 --json"
LIST_BYTES = 16 * ooc.signatures(19).list_size


def run(arguments):
    measured = measure([sys.executable, "-m", "ooc", *arguments.split()], Path("scratch"))
    assert measured.exit_code == 0
    return measured, json.loads(measured.output)


def test_a_list_of_twice_the_budget_goes_through_the_disk(downwards):
    _, forecast = run(f"{JOB} --memory 170M --checkpoint-every 1s --dry-run")
    disk = -(-forecast["peak_disk_bytes"] // 1024)
    measured, result = run(f"{JOB} --memory 170M --checkpoint-every 1s --max-disk {disk}K")
    assert 0.7 * forecast["peak_memory_bytes"] < measured.peak_memory <= forecast["peak_memory_bytes"]
    assert forecast["peak_memory_bytes"] <= 170 << 20 < LIST_BYTES / 2
    assert 0.7 * forecast["peak_disk_bytes"] < measured.peak_disk <= forecast["peak_disk_bytes"]
    assert measured.peak_disk < 1.7 * LIST_BYTES
    assert result["results"] == run(JOB)[1]["results"]


@pytest.mark.parametrize(
    "job", ["probability 17 --height 4 -p 0.59 -p 1e-9 --digits 40", "polynomial 15 --height 3"]
)
def test_the_least_budget_is_enough_and_holds(downwards, job):
    least = run(f"{job} --json --memory 1M --dry-run")[1]["minimum_memory_bytes"]
    assert run(f"{job} --json --memory {-(-least // 1024)}K")[0].peak_memory <= least
