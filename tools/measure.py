"""Run a command and watch it from outside: time, peak memory, peak disk and bytes written. Linux only.

python tools/measure.py SCRATCH ooc probability 21 -p 0.59 --memory 512M --scratch SCRATCH
"""

import argparse
import contextlib
import mmap
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

POLL_SECONDS = 0.1


@dataclass
class Measured:
    """What a command printed and took. All sizes are in bytes."""

    exit_code: int = 0
    output: str = ""
    seconds: float = 0.0
    peak_memory: int = 0
    peak_disk: int = 0
    written: int = 0

    def __str__(self) -> str:
        return (
            f"exit {self.exit_code}, {self.seconds:.1f} s, peak memory {self.peak_memory / 2**20:.0f} MiB, "
            f"peak disk {self.peak_disk / 1e9:.2f} GB, written {self.written / 1e9:.2f} GB"
        )


def measure(
    command: Sequence[str],
    scratch: Path,
    environment: dict[str, str] | None = None,
    stop_when: Callable[[], bool] = lambda: False,
) -> Measured:
    """Run a command and measure it. It gets a TERM as soon as `stop_when` says so."""
    result = Measured()
    ended = threading.Event()

    def watch() -> None:
        stopped = False
        pause = POLL_SECONDS
        while not ended.wait(pause):
            began = time.thread_time()
            result.peak_memory = max(result.peak_memory, _field(process.pid, "status", "VmHWM") << 10)
            result.peak_disk = max(result.peak_disk, _space(scratch))
            pause = max(POLL_SECONDS, 100 * (time.thread_time() - began))  # take 1 % of a core at most
            if not stopped and (stopped := stop_when()):
                process.terminate()

    with tempfile.TemporaryFile("w+") as output:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=output, env={**os.environ, **(environment or {})})
        watcher = threading.Thread(target=watch)
        watcher.start()
        os.waitid(os.P_PID, process.pid, os.WEXITED | os.WNOWAIT)  # unreaped, it still has its counters
        result.seconds = time.perf_counter() - start
        ended.set()
        watcher.join()
        result.written = _field(process.pid, "io", "write_bytes")
        result.exit_code = process.wait()
        output.seek(0)
        result.output = output.read()
    return result


def disk_speeds(folder: Path) -> tuple[float, float]:
    """Measure how many bytes a second a folder's disk writes, and reads, past the page cache."""
    block = mmap.mmap(-1, 16 << 20)
    blocks = 256
    path = folder / "probe"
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
    writing = marks[1] - marks[0]
    reading = marks[2] - marks[1]
    return blocks * len(block) / writing, blocks * len(block) / reading


def _field(pid: int, file: str, name: str) -> int:
    with contextlib.suppress(OSError):
        for line in Path(f"/proc/{pid}/{file}").read_text().splitlines():
            if line.startswith(f"{name}:"):
                return int(line.split()[1])
    return 0


def _space(folder: Path) -> int:
    blocks = {}  # by inode, so that a file that is renamed meanwhile counts once
    for parent, _, names in os.walk(folder):
        for name in names:
            with contextlib.suppress(FileNotFoundError):
                status = os.stat(f"{parent}/{name}")  # noqa: PTH116 - a Path costs more than the call
                blocks[status.st_ino] = status.st_blocks
    return 512 * sum(blocks.values())


def main() -> int:
    """Measure the command of the arguments, and return its exit code."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("scratch", metavar="SCRATCH", type=Path, help="the folder whose size is watched")
    parser.add_argument("command", metavar="COMMAND", nargs=argparse.PARSER, help="with its arguments")
    args = parser.parse_args()
    measured = measure(args.command, args.scratch)
    print(measured.output, end="")
    print(measured)
    return measured.exit_code


if __name__ == "__main__":
    sys.exit(main())
