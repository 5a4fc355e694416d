"""Print the figures of docs/performance.md. Run it on an idle Linux machine with g++ and 12 GB of memory.

python tools/benchmark.py [--scratch DIR] [SECTION ...]
"""

import argparse
import json
import mmap
import os
import platform
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache, cached_property
from itertools import pairwise
from pathlib import Path
from timeit import timeit

import numpy as np
from measure import Measured, measure

import ooc
from ooc import _sweep
from ooc.lattice.square.sizes import list_size
from ooc.plan.leg import build_plans

SECTIONS = "machine", "speed", "kernels", "scaling", "disk", "checkpoints"
THREADS = 2
LISTS = 4  # rows between the first and the last, where a whole square would take many minutes
ROUNDS = 5  # the machine's speed drifts, so each round times the baseline anew


def show(name: str, figure: str, target: str = "") -> None:
    print(f"{name:<52}{figure:<44}{target}", flush=True)


def spread(figures: Sequence[float], unit: str) -> str:
    return f"{statistics.median(figures):.3g} {unit} ({min(figures):.3g} to {max(figures):.3g})"


def list_bytes(width: int) -> int:
    return 16 * list_size(width)


class Benchmark:
    def __init__(self, folder: Path) -> None:
        self.folder, self.run = folder, cache(self._run)

    def _run(self, job: str, kernel: str = "", threads: int = THREADS) -> Measured:
        scratch = self.folder / "scratch"
        options = ["--threads", str(threads), "--scratch", str(scratch), "--json", "--quiet"]
        options += ["-p", "0.59"] if job.startswith("probability") else []
        measured = measure(
            [sys.executable, "-m", "ooc", *job.split(), *options], scratch, {"OOC_KERNEL": kernel}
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

    @cached_property
    def disk_speeds(self) -> tuple[float, float]:
        """Bytes a second written and read, past the page cache."""
        block, blocks, path = mmap.mmap(-1, 16 << 20), 256, self.folder / "probe"
        block.write(os.urandom(len(block)))
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT | os.O_DIRECT)
        marks = [time.perf_counter()]
        for transfer in os.pwritev, os.preadv:
            for i in range(blocks):
                transfer(descriptor, [block], i * len(block))
            os.fsync(descriptor)
            marks.append(time.perf_counter())
        os.close(descriptor)
        path.unlink()
        writing, reading = np.diff(marks)
        return blocks * len(block) / writing, blocks * len(block) / reading

    @cached_property
    def row_in_memory(self) -> float:
        return statistics.mean(self.row_seconds(22, 8, memory="10G")[0])

    def machine(self) -> None:
        names = [line for line in Path("/proc/cpuinfo").read_text().splitlines() if "model name" in line]
        show("processor", names[0].partition(": ")[2] if names else platform.machine())
        arrays = [(np.ones(1 << 26), np.ones(1 << 26)) for _ in range(THREADS)]
        start = time.perf_counter()
        with ThreadPoolExecutor(THREADS) as pool:
            list(pool.map(lambda pair: [np.copyto(*pair) for _ in range(4)], arrays))
        moved = 4 * sum(a.nbytes + b.nbytes for a, b in arrays)
        show("memory, read plus written", f"{moved / (time.perf_counter() - start) / 1e9:.1f} GB/s")
        show("disk, written and read", "{:.2f} and {:.2f} GB/s".format(*np.divide(self.disk_speeds, 1e9)))

    def speed(self) -> None:
        source, program = Path(__file__).with_name("baseline.cpp"), self.folder / "baseline"
        subprocess.run(["g++", "-O3", "-march=native", source, "-o", program, "-lquadmath"], check=True)
        targets = {"probability 16": 0.04, "probability 20": 0.8, "polynomial 14": 0.5}
        baseline, times, plans = [], {job: [] for job in targets}, []
        for _ in range(ROUNDS):
            baseline.append(measure([str(program), "14", "14", "0.59"], self.folder / "scratch").seconds)
            for job, seconds in times.items():
                seconds.append(self._run(job).seconds)
            plans.append(timeit(lambda: build_plans(23, 8, planes=2), number=1))
        show("B, the baseline at n = 14", spread(baseline, "s"))
        for job, seconds in times.items():
            show(
                job,
                f"{statistics.median(seconds):.3g} s = {spread(np.divide(seconds, baseline), 'B')}",
                f"≤ {targets[job]} B",
            )
        show("building the plans, n = 23", spread(plans, "s"), "≤ 5 s")
        ratio = self._run("probability 20", threads=1).seconds / self._run("probability 20").seconds
        show("two threads against one, n = 20", f"{ratio:.2f} times", "≥ 1.8")

    def kernels(self) -> None:
        best, *others = _sweep.kernels()
        for kernel in others:
            ratio = self.run("probability 19", kernel).seconds / self.run("probability 19", best).seconds
            show(
                f"{kernel} against {best}, n = 19", f"{ratio:.2f} times", "≤ 1.5" if kernel == "avx2" else ""
            )

    def scaling(self) -> None:
        rows = {18: statistics.mean(self.row_seconds(18, 40)[0]), 22: self.row_in_memory}
        small, large = (THREADS * 1e9 * seconds / (n * list_size(n)) for n, seconds in rows.items())
        show(
            "a weight and site, n = 22 against 18",
            f"{large:.2f} / {small:.2f} core-ns = {large / small:.2f}",
            "≤ 1.5",
        )
        low, tall = self.run("probability 17 --height 40"), self.run("probability 17 --height 400")
        figure = f"{tall.seconds / low.seconds:.1f} times, {tall.peak_memory / low.peak_memory:.2f} times"
        show("ten times the height, n = 17: time, memory", figure, "10, 1")

    def disk(self) -> None:
        small = self.run("probability 21 --height 4 --memory 256M")
        show("n = 21 in 256M, four rows", f"peak {small.peak_memory / 2**20:.0f} MiB", "≤ 256")

        self.show_spilled("no checkpoint", "1h")
        self.show_spilled("small disk allowance", "10s")  # an interval shorter than a row selects it

        half, tiny = (
            self.run(f"probability 20 --height {LISTS + 2} --memory {size}").written / LISTS / list_bytes(20)
            for size in (f"{list_bytes(20) >> 21}M", "200M")
        )
        show("n = 20, written for a row: half the list, 200M", f"{half:.2f} and {tiny:.2f} lists")

    def show_spilled(self, name: str, interval: str) -> None:
        spilled = self.run(f"probability 22 --height {LISTS + 2} --memory 1G --checkpoint-every {interval}")
        row_bytes = spilled.written / LISTS
        show(f"n = 22 in 1G, {name}", "")
        show("  bytes written for a row", f"{row_bytes / list_bytes(22):.2f} lists", "≤ 1.5")
        show("  peak disk", f"{spilled.peak_disk / list_bytes(22):.2f} lists", "≤ 1.7")
        row = json.loads(spilled.output)["run"]["seconds"] / LISTS
        disk = sum(row_bytes / speed for speed in self.disk_speeds)
        memory = self.row_in_memory
        figure = f"{row:.1f} s / max({memory:.1f}, {disk:.1f}) = {row / max(memory, disk):.2f}"
        show("  a row, against memory and disk", figure, "≤ 1.3")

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
        show(f"one checkpoint {name}", f"{cost:.1f} s = {cost / 300:.1%} of the interval", "< 5 %")
        show("  its rows", " ".join(f"{seconds:.1f}" for seconds in rows))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=", ".join(SECTIONS))
    parser.add_argument("--scratch", type=Path, default=Path(), help="a folder on the disk to measure")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(SECTIONS):
        parser.error(f"no section named {unknown.pop()}")
    with tempfile.TemporaryDirectory(dir=arguments.scratch) as folder:
        benchmark = Benchmark(Path(folder).resolve())
        for section in arguments.sections or SECTIONS:
            getattr(benchmark, section)()


if __name__ == "__main__":
    main()
