"""Preloaded into workers. It notes what the engine does in ./events, and obeys three files.

./hold makes sweeps crawl, but for that at -1, which a job runs alone. ./crash makes them raise.
../fault, which one worker takes away, spoils one residue.
"""

import threading
import time
from contextlib import suppress
from pathlib import Path

from ooc.sweep import engine

prepare, residues, close = engine.prepare, engine.Engine.residues, engine.Engine.close


def note(event):
    with Path("events").open("a") as file:
        print(event, file=file)


def noting_plans(*arguments, **keywords):
    note("plans")
    return prepare(*arguments, **keywords)


def noting_close(self):
    was_built = self._built is not None
    close(self)
    if was_built:
        note("closed")


def noting_residues(self, prime, points, folder, control, all_heights):
    report, reports = control.report, []
    if Path("crash").exists():
        raise ArithmeticError(threading.Lock())  # which cannot be pickled

    def crawl(rows):
        if not reports and rows:
            note("resumed")
        reports.append(rows)
        while rows > 2 and -1 not in points and Path("hold").exists() and not control.stop.is_set():
            Path("held").touch()
            report(rows)
            time.sleep(0.01)
        report(rows)

    control.report = crawl
    note("begin")
    try:
        rows = residues(self, prime, points, folder, control, all_heights)
    finally:
        Path("held").unlink(missing_ok=True)
        note("end")
    if 3 in points:
        with suppress(FileNotFoundError):
            Path("../fault").unlink()
            rows[points.index(3)][-1] ^= 1
    return rows


def dask_setup(worker):
    engine.prepare = noting_plans
    engine.Engine.residues, engine.Engine.close = noting_residues, noting_close
