import os
import pty
import re
import sys
import termios
from dataclasses import replace

import pytest

from ooc import Progress
from ooc.cli import display

PROGRESS = Progress("sweeping", 0.25, 1000, 4001, 11.5, 23, 90_000, 270_000, 987 << 20, 31 << 29)


@pytest.mark.parametrize("columns", [60, 120])
@pytest.mark.parametrize("variable", [None, "TQDM_ASCII", "TQDM_GUI"])
def test_the_bar_fits_the_terminal_and_holds_every_figure(columns, variable, monkeypatch):
    if variable:
        monkeypatch.setenv(variable, "1")
        for name in "tqdm", "tqdm.std":  # tqdm reads the environment as it is imported
            monkeypatch.delitem(sys.modules, name, raising=False)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(display, "BAR_DELAY", 0)
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, columns))
    saved = os.dup(2)
    os.dup2(terminal, 2)
    try:
        with display.Display(quiet=False) as shown:
            shown.show(PROGRESS)
        os.write(2, b"END")
    finally:
        os.dup2(saved, 2)
    text = b""
    while not text.endswith(b"END"):
        text += os.read(screen, 4096)
    for descriptor in screen, terminal, saved:
        os.close(descriptor)
    lines = text.decode().split("\r")
    assert max(map(len, lines)) < columns
    assert any(re.search(r"25%\|.+\| .*1001/4001.*12/23.*987M.*15.5G.*3d03h", line) for line in lines)


@pytest.mark.parametrize("quiet", [False, True])
def test_a_log_gets_a_plain_line_every_minute(quiet, capfd, monkeypatch):
    now = [0.0]
    monkeypatch.setattr(display.time, "monotonic", lambda: now[0])
    with display.Display(quiet) as shown:
        for now[0] in range(200):
            shown.show(replace(PROGRESS, seconds=now[0]))
    lines = capfd.readouterr().err.splitlines()
    pattern = r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d 25.0% sweep 1001/4001, .*, (\w+) spent, 3d03h left"
    assert [re.fullmatch(pattern, line)[1] for line in lines] == (
        [] if quiet else ["1m00s", "2m00s", "3m00s"]
    )


def test_the_line_of_a_part_says_which_time_is_the_parts_own(capfd, monkeypatch):
    monkeypatch.setattr(display, "LOG_INTERVAL", 0)
    with display.Display(quiet=False, part="2/8") as shown:
        shown.show(PROGRESS)
    assert capfd.readouterr().err.endswith(", 1d01h spent on all parts, 3d03h left in part 2/8\n")
