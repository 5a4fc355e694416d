"""Which workers a scheduler has that can take work."""

import logging
import time
from typing import Any

FROZEN_SECONDS = 60.0  # without a heartbeat; dask itself waits five minutes, and tells no client

log = logging.getLogger("ooc")


class Membership:
    """Each refresh replaces the attributes whole, so any thread may read them."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._heartbeats: dict[str, tuple[float, float]] = {}  # the scheduler's stamp, and when we saw it
        self._frozen: set[str] = set()
        self._paused: set[str] = set()
        self.threads: dict[str, int] = {}  # of every worker, by its address
        self.ready: frozenset[str] = frozenset()  # neither frozen, paused nor retiring
        self.refreshed = time.monotonic()

    def refresh(self) -> None:
        # Some releases of dask cut the list of `scheduler_info` short, so it cannot say who has left.
        threads = self._client.nthreads()
        details = (self._client.scheduler_info(n_workers=-1) or {}).get("workers", {})
        now = time.monotonic()
        for worker, about in details.items():
            self._note_heartbeat(worker, about["last_seen"], now)
            (self._paused.discard if about["status"] == "running" else self._paused.add)(worker)
        self._heartbeats = {worker: beat for worker, beat in self._heartbeats.items() if worker in threads}
        self._frozen.intersection_update(threads)
        self._paused.intersection_update(threads)
        self.threads, self.ready = threads, frozenset(threads.keys() - self._frozen - self._paused)
        self.refreshed = now

    def _note_heartbeat(self, worker: str, stamp: float, now: float) -> None:
        """Stamps are only compared with each other, since the scheduler's clock may differ from ours."""
        last, since = self._heartbeats.get(worker, (None, now))
        if stamp != last:
            self._heartbeats[worker] = stamp, now
            if worker in self._frozen:
                self._frozen.remove(worker)
                log.info(f"worker {worker} answers again")
        elif now - since >= FROZEN_SECONDS and worker not in self._frozen:
            self._frozen.add(worker)
            log.warning(f"worker {worker} has been silent for {now - since:.0f}s; its work moves to another")
