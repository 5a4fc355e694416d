"""What a job shows while it runs: a bar on a terminal, a plain line every minute in a log."""

import logging
import os
import threading
import time
from contextlib import suppress
from typing import Any

from ooc.cli.streams import errors, is_terminal, say
from ooc.jobs.progress import Progress
from ooc.units import format_size, format_time

BAR_DELAY = 0.7  # a quick job shows no bar, and need not import one
LOG_INTERVAL = 60.0
_LEAST_BAR = 12  # columns, with the percentage


class Display(logging.Handler):
    """While entered, it prints the library's messages; `quiet` keeps only the warnings."""

    def __init__(self, quiet: bool) -> None:
        super().__init__(logging.WARNING if quiet else logging.INFO)
        self._quiet, self._terminal = quiet, is_terminal()
        self._due = time.monotonic() + (BAR_DELAY if self._terminal else LOG_INTERVAL)
        self._bar: Any = None

    def __enter__(self) -> "Display":
        logging.getLogger("ooc").setLevel(logging.INFO)
        logging.getLogger("ooc").addHandler(self)
        return self

    def __exit__(self, *_: object) -> None:
        logging.getLogger("ooc").removeHandler(self)
        self.clear()

    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())

    def show(self, progress: Progress) -> None:
        if self._quiet or time.monotonic() < self._due:
            return
        if self._terminal:
            self._draw(progress)
        else:
            self._due = time.monotonic() + LOG_INTERVAL
            errors.write(
                f"{time.strftime('%Y-%m-%d %H:%M:%S')} {progress.fraction:.1%} {_wordings(progress)[0]}\n"
            )

    def clear(self) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None

    def _draw(self, progress: Progress) -> None:
        columns = 80
        with suppress(OSError):
            columns = os.get_terminal_size(2).columns or columns
        wordings = _wordings(progress)
        text = next((text for text in wordings if len(text) + _LEAST_BAR < columns), wordings[-1])
        if self._bar is None:
            self._bar = _new_bar()
        self._bar.ncols, self._bar.n = columns - 1, progress.fraction
        self._bar.set_description_str(text)


def _new_bar() -> Any:
    from tqdm import tqdm

    tqdm.monitor_interval = 0
    tqdm.set_lock(threading.RLock())  # its own would start the machinery of multiprocessing
    stream: Any = errors
    return tqdm(total=1, file=stream, leave=False, ncols=20, bar_format="{percentage:3.0f}%|{bar}| {desc}")


def _wordings(progress: Progress) -> list[str]:
    """The same facts, ever shorter."""
    memory, disk = format_size(progress.memory_bytes), format_size(progress.disk_bytes)
    spent, left = format_time(progress.seconds), format_time(progress.seconds_left)
    if progress.stage != "sweeping":
        return [f"{progress.stage}, memory {memory}, {spent} spent", progress.stage]
    sweep = f"{min(progress.sweeps_done + 1, progress.sweeps)}/{progress.sweeps}"
    row = f"{min(int(progress.row) + 1, progress.height)}/{progress.height}"
    return [
        f"sweep {sweep}, row {row}, memory {memory}, disk {disk}, {spent} spent, {left} left",
        f"sweep {sweep} row {row} mem {memory} disk {disk} {left} left",
        f"#{sweep} row {row} mem {memory} disk {disk} ~{left}",
        f"#{sweep} r{row} m{memory} d{disk} ~{left}",
    ]
