"""What a job shows while it runs: a bar on a terminal, and a plain line every minute in a log."""

import logging
import os
import time
from contextlib import suppress
from typing import Self

from ooc.cli.streams import ERASE_LINE, error_encoding, is_terminal, say, write_error
from ooc.jobs.progress import Progress
from ooc.units import format_size, format_time

BAR_DELAY = 0.7  # seconds; a quick job shows no bar
LOG_INTERVAL = 60.0
_LEAST_BAR = 12  # columns, with the percentage


class Display(logging.Handler):
    """Prints the library's messages and a job's progress, inside a `with` block.

    A `quiet` display prints only the warnings. With `part`, such as "2/8", the progress is of that part.
    """

    def __init__(self, quiet: bool, part: str | None = None) -> None:
        super().__init__(logging.WARNING if quiet else logging.INFO)
        self._quiet = quiet
        self._part = part
        self._terminal = is_terminal()
        self._due = time.monotonic() + (BAR_DELAY if self._terminal else LOG_INTERVAL)
        self._has_bar = False

    def __enter__(self) -> Self:
        logging.getLogger("ooc").setLevel(logging.INFO)
        logging.getLogger("ooc").addHandler(self)
        return self

    def __exit__(self, *_: object) -> None:
        logging.getLogger("ooc").removeHandler(self)
        self.clear()

    def emit(self, record: logging.LogRecord) -> None:
        """Print one message of the library."""
        say(record.getMessage())

    def show(self, progress: Progress) -> None:
        """Draw the bar again, or write a line to the log if one is due."""
        if self._quiet or time.monotonic() < self._due:
            return
        wordings = _wordings(progress, self._part)
        if self._terminal:
            write_error(f"\r{_bar(progress.fraction, wordings)}")
            self._has_bar = True
        else:
            self._due = time.monotonic() + LOG_INTERVAL
            now = time.strftime("%Y-%m-%d %H:%M:%S")
            write_error(f"{now} {progress.fraction:.1%} {wordings[0]}\n")

    def clear(self) -> None:
        """Erase the bar, so that a result starts on a clean line."""
        if self._has_bar:
            write_error(ERASE_LINE)
            self._has_bar = False


def _bar(fraction: float, wordings: list[str]) -> str:
    """Return a line that fills the terminal but for its last column, where some terminals wrap."""
    from tqdm import tqdm  # slow to import, and a quick job does without

    columns = 80
    with suppress(OSError):
        columns = os.get_terminal_size(2).columns or columns
    text = next((text for text in wordings if len(text) + _LEAST_BAR < columns), wordings[-1])
    # A tqdm object would take settings from the environment, and some of those, like TQDM_ASCII=1, break it.
    return tqdm.format_meter(
        n=fraction,
        total=1,
        elapsed=0,
        ncols=columns - 1,
        prefix=text,
        ascii=not error_encoding().lower().startswith("utf"),
        bar_format="{percentage:3.0f}%|{bar}| {desc}",
    )


def _wordings(progress: Progress, part: str | None) -> list[str]:
    """Put the same facts in several ways, from the longest to the shortest."""
    memory = format_size(progress.memory_bytes)
    # The ledger does not say which part a run belonged to, so only the whole job's time is known.
    spent = f"{format_time(progress.seconds)} spent{' on all parts' if part else ''}"
    if progress.stage != "sweeping":
        return [f"{progress.stage}, memory {memory}, {spent}", progress.stage]
    disk = format_size(progress.disk_bytes)
    left = format_time(progress.seconds_left)
    scope = f" in part {part}" if part else ""
    sweep = f"{min(progress.sweeps_done + 1, progress.sweeps)}/{progress.sweeps}"
    row = f"{min(int(progress.row) + 1, progress.height)}/{progress.height}"
    return [
        f"sweep {sweep}, row {row}, memory {memory}, disk {disk}, {spent}, {left} left{scope}",
        f"sweep {sweep} row {row} mem {memory} disk {disk} {left} left",
        f"#{sweep} row {row} mem {memory} disk {disk} ~{left}",
        f"#{sweep} r{row} m{memory} d{disk} ~{left}",
    ]
