"""One threshold of an atlas, in a process of its own.

So each has a memory budget to itself, and a crash costs no other. The process reads its errand from standard
input and writes its outcome to standard output. It stops, with its work saved, once that input is closed,
which also happens if the atlas is killed.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from ooc import machine
from ooc.commands.critical.command import CriticalWork
from ooc.commands.critical.result import CriticalResult
from ooc.commands.work import carry_out
from ooc.errors import Error, Stopped
from ooc.jobs.budget import DEFAULT_SHARE
from ooc.jobs.settings import Options, Settings
from ooc.lattice.model import Model
from ooc.methods.p_pol.threshold_search import Aim

_POLL_SECONDS = 0.1


class Errand(NamedTuple):
    """The search for one threshold. Its `label` keeps its folder apart from those of all other jobs."""

    model: Model
    aim: Aim
    label: str
    options: Options


class Outcome(NamedTuple):
    """A threshold and its error as text, or else a remark that says why there is none."""

    p_c: str | None
    error: str | None
    cylinders: int
    remark: str
    peak_memory_bytes: int = 0


def in_own_process(errand: Errand, is_wanted: Callable[[], bool]) -> Outcome:
    """Carry out an errand. This raises Stopped if the search was stopped, and can be resumed."""
    package_root = str(Path(__file__).parents[3])
    start = f"import sys; sys.path.insert(0, sys.argv[1]); from {__name__} import serve; serve()"
    with subprocess.Popen(
        [sys.executable, "-P", "-c", start, package_root],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        process_group=0,  # Ctrl-C is for the atlas, which then closes the input
    ) as child:
        assert child.stdin and child.stdout
        with suppress(BrokenPipeError):
            pickle.dump(errand, child.stdin)
            child.stdin.flush()
        while child.poll() is None and is_wanted():
            with suppress(subprocess.TimeoutExpired):
                child.wait(_POLL_SECONDS)
        with suppress(BrokenPipeError):
            child.stdin.close()
        answer = child.stdout.read()
    if not answer:
        return Outcome(None, None, 0, f"its process ended with the code {child.returncode}")
    outcome: Outcome | Stopped = pickle.loads(answer)
    if isinstance(outcome, Stopped):
        raise outcome
    return outcome


def on_dask_worker(pickled_errand: bytes) -> Outcome:
    """Carry out an errand on a worker, in the share of the worker's memory that falls to one thread."""
    from distributed import get_worker

    worker: Any = get_worker()
    key = worker.get_current_task()
    errand: Errand = pickle.loads(pickled_errand)
    wish = Settings.parse({"memory": errand.options.get("memory")}).memory
    available = min(machine.available_memory()[0], worker.memory_manager.memory_limit or sys.maxsize)
    budget = min(wish, available) if isinstance(wish, int) else int(available * (wish or DEFAULT_SHARE))
    share = (budget - machine.resident_memory()) // worker.state.nthreads

    def is_wanted() -> bool:
        task = worker.state.tasks.get(key)
        return task is not None and task.state != "cancelled"

    return in_own_process(errand._replace(options={**errand.options, "memory": max(share, 1)}), is_wanted)


def serve() -> None:
    """Be the process of one errand."""
    errand: Errand = pickle.load(sys.stdin.buffer)
    stop = threading.Event()

    def stop_at_end_of_input() -> None:
        os.read(0, 1)
        stop.set()

    threading.Thread(target=stop_at_end_of_input, daemon=True).start()
    with suppress(BrokenPipeError):
        os.write(1, pickle.dumps(_outcome(errand, stop)))


def _outcome(errand: Errand, stop: threading.Event) -> Outcome | Stopped:
    try:
        work = CriticalWork(errand.model, errand.aim)
        work.identity["atlas"] = errand.label
        found = carry_out(work, Settings.parse({**errand.options, "stop": stop}), dry_run=False)
    except Stopped as reason:
        return reason
    except Error as reason:
        return Outcome(None, None, 0, str(reason), machine.peak_memory())
    assert isinstance(found, CriticalResult)
    remark = "exactly solved" if found.constant else work.search.shortfall()
    return Outcome(str(found.p_c), str(found.error), len(found.cylinders), remark, machine.peak_memory())
