"""What a dask worker does when the coordinator calls it."""

import logging
import pickle
import threading
from collections.abc import Collection

from distributed import Status, Worker, get_worker

from ooc.cluster.engine import TICK, WorkerEngine
from ooc.cluster.leftovers import Leftovers
from ooc.cluster.messages import Assignment, Reply
from ooc.errors import Error, Failed
from ooc.formats.output import explaining_os_errors
from ooc.jobs.settings import scratch_folder

IDLE_SECONDS = 60.0  # after which the engine's memory is given back, should the coordinator have died


class _EngineHolder:
    """The holder keeps one engine from task to task. Sweeps take turns, as the budget has room for one."""

    def __init__(self) -> None:
        self._turn = threading.Lock()
        self._engine: WorkerEngine | None = None
        self._idle: threading.Timer | None = None

    def serve(self, worker: Worker, assignment: Assignment) -> Reply:
        """Wait for a turn, and sweep. An error comes back as the reply's outcome."""
        key = worker.get_current_task()

        def is_wanted() -> bool:
            # Dask cannot stop a task, but it marks one whose client has cancelled it or died. The public
            # way to see that mark is a plugin, which a killed coordinator would leave installed.
            state = worker.state.tasks.get(key)
            closing = worker.status in (Status.closing, Status.closed)
            return state is not None and state.state != "cancelled" and not closing

        while not self._turn.acquire(timeout=TICK):
            if not is_wanted():
                return Reply(None)
        try:
            if not is_wanted():
                return Reply(None)
            with explaining_os_errors():
                engine = self._engine_for(worker, assignment)
                values = engine.sweep(assignment, str(key), is_wanted)
            self._idle = threading.Timer(IDLE_SECONDS, self.release, [assignment.run])
            self._idle.daemon = True
            self._idle.start()
            return Reply(values, engine.readings())
        except Error as error:
            self._close()
            return Reply(error if is_wanted() else None)
        except Exception as error:  # left to dask, one that cannot be pickled would never be reported
            self._close()
            logging.getLogger("distributed.worker").exception("a sweep of ooc failed")
            return Reply(Failed(f"{error!r}; its log has the details"))
        finally:
            self._turn.release()

    def release(self, run: str) -> bool:
        """Free the engine of a run. Return False if that run is sweeping; its stop will free the engine."""
        if not self._turn.acquire(blocking=False):
            return not self._holds(run)
        try:
            if self._holds(run):
                self._close()
            return True
        finally:
            self._turn.release()

    def _holds(self, run: str) -> bool:
        engine = self._engine  # read once, since another thread may close it
        return engine is not None and engine.run == run

    def _engine_for(self, worker: Worker, assignment: Assignment) -> WorkerEngine:
        if self._idle:
            self._idle.cancel()
        if (
            self._engine is None
            or self._engine.run != assignment.run
            or self._engine.shape != assignment.task.shape
        ):
            self._close()
            self._engine = WorkerEngine(worker, assignment)
        return self._engine

    def _close(self) -> None:
        engine = self._engine
        self._engine = None
        if engine:
            engine.close()


_holder = _EngineHolder()


def serve(assignment: bytes) -> Reply:
    """Carry out an assignment. It comes pickled, so that the scheduler needs no ooc to pass it on."""
    return _holder.serve(get_worker(), pickle.loads(assignment))


def checkpoints(scratch: str) -> set[str]:
    """Return the names of the tasks that this worker could go on with."""
    return Leftovers(scratch_folder(scratch)).tasks()


def release(run: str, scratch: str, finished: Collection[str]) -> bool:
    """Free the engine of a run that is over, and remove what its `finished` tasks have left.

    Return False if the run is still sweeping here, so that the coordinator asks again.
    """
    if not _holder.release(run):
        return False
    if finished:  # deleting can take minutes, and this is the thread of the worker's heartbeat
        thread = threading.Thread(
            target=Leftovers(scratch_folder(scratch)).remove, args=[finished], daemon=True
        )
        thread.start()
        thread.join(1.0)
    return True
