"""Print the figures of docs/performance.md. Run it on an idle Linux machine with g++ and 12 GB of memory.

python tools/benchmark.py [--scratch DIR] [--rounds N] [SECTION ... | --against PYTHON]
"""

import argparse
import json
import os
import platform
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from functools import cache
from itertools import pairwise
from pathlib import Path

import numpy as np
from measure import Measured, disk_speeds, measure

import ooc
from ooc import _sweep
from ooc.formats.lattices.loading import load_model
from ooc.lattice.square.sizes import list_size
from ooc.plan.leg import LANES, build_plans
from ooc.sweep.arithmetic import DOUBLE_DOUBLE
from ooc.sweep.control import Control
from ooc.sweep.engine import Engine
from ooc.sweep.planner.forecast import Limits
from ooc.sweep.planner.sizes import from_plans
from ooc.sweep.shape import Shape

SECTIONS = (
    *("machine", "speed", "sides", "lattices", "threads", "kernels", "scaling"),
    *("disk", "checkpoints", "forecasts"),
)
JOBS = (
    "probability 16",
    "probability 20",
    "polynomial 14",
    "polynomial 14 --totals",
    "probability 1000 --height 2",
    "polynomial 18 --height 4",
    "threshold 16 --estimator p_pol --digits 25",
    "threshold 14 --estimator p_pol --digits 16 --lattice 3.3.3.4.4",
)
COMPARED_JOBS = "probability 20", "probability 19 --sides cylinder", "polynomial 15"
COMPARED_SEARCHES = {  # with the widths that the other ooc goes up to
    "4.8.8": 11,
    "honeycomb": 11,
    "3.3.4.3.4": 7,
    "4.6.12": 6,
    "3.4.6.4 --bond": 5,
}
SIDES = "", " --sides cylinder", " --lattice triangular"
DISK_JOBS = (
    "probability 21 --memory 1G",
    "probability 19 --lattice triangular --memory 400M",
    "probability 14 --bond --memory 400M",
)
LATTICE_WIDTHS = {  # with about as many weights as the square at 17
    "triangular": 18,
    "king": 17,
    "square-diagonal": 12,
    "honeycomb": 12,
    "kagome": 12,
    "4.8.8": 12,
    "3.12.12": 12,
    "3.3.3.4.4": 16,
    "3.3.4.3.4": 9,
    "3.3.3.3.6": 8,
    "3.4.6.4": 8,
    "4.6.12": 6,
}
THREADS = 2
ROWS = 4  # that are timed, where a whole square would take many minutes


def show(name: str, figure: str) -> None:
    print(f"{name:<64}{figure}", flush=True)


def spread(figures: Sequence[float], unit: str) -> str:
    return f"{statistics.median(figures):.3g} {unit} ({min(figures):.3g} to {max(figures):.3g})"


class Benchmark:
    def __init__(self, folder: Path, rounds: int, other: str) -> None:
        self.folder, self.rounds, self.other, self.run = folder, rounds, other, cache(self._run)

    def _run(
        self, job: str, kernel: str = "", threads: int = THREADS, python: str = sys.executable
    ) -> Measured:
        scratch = self.folder / "scratch"
        options = ["--threads", str(threads), "--scratch", str(scratch), "--json", "--quiet"]
        options += ["-p", "0.59"] if job.startswith("probability") else []
        measured = measure(
            [python, "-P", "-m", "ooc", *job.split(), *options], scratch, {"OOC_KERNEL": kernel}
        )
        if measured.exit_code:
            sys.exit(f"ooc {job} failed")
        return measured

    def row_seconds(self, width: int, height: int, **options: object) -> tuple[list[float], bool]:
        """The time of each full row, and whether there was a checkpoint. Rows at both ends are quicker."""
        points: list[tuple[float, float]] = []
        scratch, manifests = self.folder / "scratch", []

        def watch(progress: ooc.Progress) -> None:
            points.append((progress.row, time.perf_counter()))
            if progress.row > height - 1 and not manifests:
                manifests.extend(scratch.glob("*/*/manifest-a"))

        ooc.probability(
            width, "0.59", height=height, threads=THREADS, scratch=scratch, progress=watch, **options
        )
        rows, first = np.unique([row for row, _ in points], return_index=True)
        reached = np.interp(range(4, height), rows, [points[i][1] for i in first])
        return [later - earlier for earlier, later in pairwise(reached)], bool(manifests)

    def machine(self) -> None:
        names = [line for line in Path("/proc/cpuinfo").read_text().splitlines() if "model name" in line]
        show("processor", names[0].partition(": ")[2] if names else platform.machine())
        arrays = [(np.ones(1 << 26), np.ones(1 << 26)) for _ in range(THREADS)]
        start = time.perf_counter()
        with ThreadPoolExecutor(THREADS) as pool:
            list(pool.map(lambda pair: [np.copyto(*pair) for _ in range(4)], arrays))
        moved = 4 * sum(a.nbytes + b.nbytes for a, b in arrays)
        show("memory, read plus written", f"{moved / (time.perf_counter() - start) / 1e9:.1f} GB/s")
        written, read = np.divide(disk_speeds(self.folder), 1e9)
        show("disk, written and read", f"{written:.2f} and {read:.2f} GB/s")

    def speed(self) -> None:
        source, program = Path(__file__).with_name("baseline.cpp"), self.folder / "baseline"
        subprocess.run(["g++", "-O3", "-march=native", source, "-o", program, "-lquadmath"], check=True)
        baseline, times = [], {job: [] for job in JOBS}
        for _ in range(self.rounds):
            baseline.append(measure([str(program), "14", "14", "0.59"], self.folder / "scratch").seconds)
            for job, seconds in times.items():
                seconds.append(self._run(job).seconds)
        show("B, the baseline at n = 14", spread(baseline, "s"))
        for job, seconds in times.items():
            show(job, f"{statistics.median(seconds):.3g} s = {spread(np.divide(seconds, baseline), 'B')}")

    def against(self) -> None:
        """Another installed ooc, in alternating runs."""
        self.compare("probability 2", 10 * self.rounds)
        for job in COMPARED_JOBS:
            self.compare(job, self.rounds)
        self.compare_searches()
        for name, width in LATTICE_WIDTHS.items():
            self.compare(f"probability {width} --lattice {name}", self.rounds)

    def compare(self, job: str, rounds: int) -> None:
        pairs = [
            [self._run(job, python=one).seconds for one in (sys.executable, self.other)]
            for _ in range(rounds)
        ]
        own, other = np.transpose(pairs)
        show(job, f"{np.median(own):.3g} s = {spread(own / other, 'times the other ooc')}")

    def compare_searches(self) -> None:
        """Time `critical --error` for the error that the other ooc reaches with `--up-to`."""
        ratios = []
        for problem, width in COMPARED_SEARCHES.items():
            other = self._run(f"critical --lattice {problem} --up-to {width}", python=self.other)
            error = json.loads(other.output)["error"]
            own = self._run(f"critical --lattice {problem} --error {error}")
            if float(json.loads(own.output)["error"]) > float(error):
                sys.exit(f"the error {error} was not reached for {problem}")
            ratios.append(own.seconds / other.seconds)
            show(f"{problem} to {error}", f"{own.seconds:.3g} s = {ratios[-1]:.2f} times the other ooc")
        show("their geometric mean", f"{statistics.geometric_mean(ratios):.2f} times the other ooc")

    def sides(self) -> None:
        plane, *others = np.transpose(
            [[self._run(f"probability 20{flag}").seconds for flag in SIDES] for _ in range(self.rounds)]
        )
        for flag, seconds in zip(SIDES[1:], others, strict=True):
            show(
                f"probability 20{flag}",
                f"{np.median(seconds):.3g} s = {spread(seconds / plane, 'times the plane')}",
            )

    def lattices(self) -> None:
        """Core-nanoseconds for a weight and site. Each lattice is timed between two runs of the square."""
        for name, width in LATTICE_WIDTHS.items():
            before, (own, weights), after = (
                self.step_seconds(*one) for one in (("square", 17), (name, width), ("square", 17))
            )
            figure = f"{own * 1e9:.2f} core-ns = {2 * own / (before[0] + after[0]):.2f} times the square"
            show(f"{name}, n = {width}, {weights / 1e6:.1f} million weights", figure)

    def step_seconds(self, name: str, width: int) -> tuple[float, float]:
        """For a weight that is alive at a step; and how many those are, on average."""
        shape, ends = Shape(width, 24, DOUBLE_DOUBLE, load_model(name)), {}
        control = Control(report=lambda row: ends.setdefault(row, time.perf_counter()))
        with Engine(shape, Limits(8 << 30, 1)) as engine:
            engine.probability(Fraction(3, 5), self.folder / "sweep", control)
        weights = LANES * from_plans(build_plans(shape.strip, 24, shape.build(LANES))).work_vectors
        return (ends[22] - ends[12]) / 10 / weights, weights / shape.strip.row_sites

    def threads(self) -> None:
        ratio = self._run("probability 19", threads=1).seconds / self._run("probability 19").seconds
        show("two threads against one, n = 19", f"{ratio:.2f} times")

    def kernels(self) -> None:
        best, *others = _sweep.kernels()
        for kernel in others:
            ratio = self.run("probability 19", kernel).seconds / self.run("probability 19", best).seconds
            show(f"{kernel} against {best}, n = 19", f"{ratio:.2f} times")

    def scaling(self) -> None:
        rows = {
            18: statistics.mean(self.row_seconds(18, 40)[0]),
            22: statistics.mean(self.row_seconds(22, 8, memory="10G")[0]),
        }
        small, large = (THREADS * 1e9 * seconds / (n * list_size(n)) for n, seconds in rows.items())
        show(
            "a weight and site, n = 22 against 18", f"{large:.2f} / {small:.2f} core-ns = {large / small:.2f}"
        )
        low, tall = self.run("probability 17 --height 40"), self.run("probability 17 --height 400")
        figure = f"{tall.seconds / low.seconds:.1f} times, {tall.peak_memory / low.peak_memory:.2f} times"
        show("ten times the height, n = 17: time, memory", figure)

    def disk(self) -> None:
        """Rows of n = 21. The disk's time is for writing their bytes and reading them again."""
        least = json.loads(self._run("probability 21 --height 8 --dry-run").output)["minimum_memory_bytes"]
        for memory in f"{(least >> 20) + 1}M", "320M", "400M", "512M", "1G", "2G":
            low, high = (
                self._run(f"probability 21 --height {rows} --memory {memory}") for rows in (4, 4 + ROWS)
            )
            row, written = (high.seconds - low.seconds) / ROWS, (high.written - low.written) / ROWS
            in_memory = statistics.mean(self.row_seconds(21, 8, memory="6G")[0])
            disk = sum(written / speed for speed in disk_speeds(self.folder))
            ratio = f"{row:.1f} s / max({in_memory:.1f}, {disk:.1f}) = {row / max(in_memory, disk):.2f}"
            show(f"a row of n = 21 in {memory}, which writes {written / 1e9:.1f} GB", ratio)

    def forecasts(self) -> None:
        """As a multiple of the truth: with no timings, and with those that these jobs have left."""
        jobs = [*JOBS, "probability 19", *(f"probability 20{flag}" for flag in SIDES[1:]), *DISK_JOBS]
        runs = {}
        for job in jobs:
            os.environ["XDG_CACHE_HOME"] = str(self.folder / "none")
            first = json.loads(self._run(f"{job} --dry-run").output)
            os.environ["XDG_CACHE_HOME"] = str(self.folder / "timings")
            runs[job] = first, self._run(job)
        for job, (first, run) in runs.items():
            later = json.loads(self._run(f"{job} --dry-run").output)
            times = f"time {first['seconds'] / run.seconds:.2f} and {later['seconds'] / run.seconds:.2f}"
            memory, disk = later["peak_memory_bytes"], later["peak_disk_bytes"]
            disk = f", disk {disk / run.peak_disk:.2f}" if run.peak_disk else ""
            written = f", written {later['bytes_written'] / run.written:.2f}" if job in DISK_JOBS else ""
            show(job, f"{times}, memory {memory / run.peak_memory:.2f}{disk}{written}")
            show("", str(run))

    def checkpoints(self) -> None:
        self.show_checkpoint("in memory, n = 21", 21, 18, "10G")
        self.show_checkpoint("through the disk, n = 22 in 1G", 22, 11, "1G")

    def show_checkpoint(self, name: str, width: int, height: int, memory: str) -> None:
        """The machine's speed drifts by more than 5 %, so time one checkpoint, not two long runs."""
        options = {"height": height, "memory": memory, "threads": THREADS, "scratch": self.folder}
        every = 0.6 * ooc.probability(width, "0.59", dry_run=True, **options).seconds
        rows, checkpointed = self.row_seconds(width, height, memory=memory, checkpoint_every=every)
        if not checkpointed:
            sys.exit(f"the sweep {name} ended before its checkpoint")
        cost = sum(rows) - len(rows) * statistics.median(rows)
        show(f"one checkpoint {name}", f"{cost:.1f} s = {cost / 300:.1%} of the interval")
        show("  its rows", " ".join(f"{seconds:.1f}" for seconds in rows))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=", ".join(SECTIONS))
    parser.add_argument("--scratch", type=Path, default=Path(), help="a folder on the disk to measure")
    parser.add_argument(
        "--rounds", type=int, default=5, help="the machine's speed drifts, so jobs are repeated"
    )
    parser.add_argument("--against", metavar="PYTHON", help="compare with the ooc of another environment")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(SECTIONS):
        parser.error(f"no section named {unknown.pop()}")
    with tempfile.TemporaryDirectory(dir=arguments.scratch) as folder:
        benchmark = Benchmark(Path(folder).resolve(), arguments.rounds, arguments.against)
        for section in ["against"] if arguments.against else arguments.sections or SECTIONS:
            # Several sections take a few rows of a wide lattice for a sample of its square.
            os.environ["OOC_SIDEWAYS"] = "" if section in ("speed", "forecasts") else "no"
            getattr(benchmark, section)()


if __name__ == "__main__":
    main()
