"""The folder of one sweep. Writes, commits and deletions happen behind the sweep's back, in a safe order.

A run that the last manifest lists stays until a newer manifest is durable. Any other goes once it is used up.
"""

import errno
import itertools
import secrets
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ooc.plan.arrays import Array
from ooc.store import checkpoint
from ooc.store.durable import make_folder, sync_folder
from ooc.store.runs import Run, size_on_disk

WRITERS, READERS = 2, 4


@dataclass
class DiskUse:
    """Counted from the moment a write is ordered until the file is gone, so never too low."""

    now: int = 0
    peak: int = 0
    written: int = 0


class Shelf:
    def __init__(self, folder: Path, page_bytes: int, use: DiskUse, allowance: int, limit: int | None) -> None:
        """`allowance` is the space to stay within if waiting can do it; `limit` is never passed."""
        self.folder, self.page_bytes, self.use = folder, page_bytes, use
        self.allowance, self.limit = allowance, limit
        self.runs: dict[int, Run] = {}  # those still in use, or listed
        self.listed: set[int] = set()  # by the last manifest that was ordered
        self.safe: set[Path] = set()  # by the last manifest that is durable
        self._numbers, self._token = itertools.count(), secrets.token_hex(3)
        self._written: dict[int, Future[None]] = {}
        self._writers, self._readers = ThreadPoolExecutor(WRITERS), ThreadPoolExecutor(READERS)
        self._clerk = ThreadPoolExecutor(1)  # one thread: a deletion must not overtake a manifest
        self._last_errand: Future[None] | None = None
        self._abandon, self._counting = threading.Event(), threading.Lock()
        use.now = 0

    def restore(self, sweep: str) -> checkpoint.Manifest | None:
        """Open the checkpoint, if there is one, and clear away what it does not list."""
        manifest = checkpoint.load(self.folder, sweep)
        for entry in manifest.runs if manifest else []:
            fields = entry["index_offset"], entry["pages_offset"], entry["header_digest"]
            run = Run(self.folder / entry["name"], entry["leg"], np.zeros((entry["pages"], 2), np.uint64), *fields)
            self.safe.add(run.path)
            run.load_index(self.page_bytes)
            self.listed.add(self._add(run))
        if manifest:
            checkpoint.save(self.folder, manifest)  # the other copy may list runs that are about to go
        for path in {*self.folder.glob("*.h5"), *self.folder.glob(".*.draft")} - self.safe:
            path.unlink()
        return manifest

    def size(self, run: Run) -> int:
        return size_on_disk(len(run.index), self.page_bytes)

    def has_room(self, pages: int) -> bool:
        return self.limit is None or self.kept_bytes() + size_on_disk(pages, self.page_bytes) <= self.limit

    def kept_bytes(self) -> int:
        """The space in use once the deletions that are ordered have happened."""
        return sum(map(self.size, self.runs.values()))

    def write(self, leg: int, numbers: Array, pages: Callable[[], Sequence[memoryview]]) -> tuple[int, Future[None]]:
        size = size_on_disk(len(numbers), self.page_bytes)
        if self.use.now + size > self.allowance:
            self.settle()
        if self.limit is not None and self.use.now + size > self.limit:
            raise OSError(errno.EDQUOT, "the sweep needs more space than --max-disk allows", str(self.folder))
        make_folder(self.folder)
        path = self.folder / f"leg{leg}-{self._token}-{next(self._numbers)}.h5"
        run = Run(path, leg, np.stack([numbers, numbers], axis=1).astype(np.uint64))
        number = self._add(run)
        self.use.written += size
        self._written[number] = self._writers.submit(lambda: run.write(pages(), self._abandon))
        return number, self._written[number]

    def read(self, number: int, places: list[int], pages: Callable[[], Sequence[memoryview]]) -> Future[None]:
        run, written = self.runs[number], self._written.get(number)

        def task() -> None:
            if written:
                written.result()
            run.read(places, pages())

        return self._readers.submit(task)

    def commit(self, manifest: checkpoint.Manifest, in_use: set[int]) -> None:
        self.listed = in_use
        runs = [self.runs[number] for number in sorted(in_use)]
        writes = [self._written[number] for number in in_use if number in self._written]

        def errand() -> None:
            for write in writes:
                write.result()
            make_folder(self.folder)
            sync_folder(self.folder)
            checkpoint.save(self.folder, replace(manifest, runs=[_entry(run) for run in runs]))
            self.safe = {run.path for run in runs}

        self._send_clerk(errand)
        self.discard(in_use)

    def discard(self, in_use: set[int]) -> None:
        """Delete the runs that neither the sweep nor its checkpoint needs."""
        done = [(self.runs.pop(n), self._written.pop(n, None)) for n in self.runs.keys() - in_use - self.listed]

        def errand() -> None:
            for run, written in done:
                if written:
                    written.result()
                run.path.unlink(missing_ok=True)
                self._count(-self.size(run))

        if done:
            self._send_clerk(errand)

    def settle(self, seconds: float | None = None) -> bool:
        """Wait for the commits and deletions that are ordered. Raises what went wrong with any of them."""
        if self._last_errand:
            if not wait([self._last_errand], seconds).done:
                return False
            self._last_errand.result()
        return True

    def close(self) -> None:
        """Drop all unfinished work. The last durable checkpoint stays as it is."""
        self._abandon.set()
        for pool in self._writers, self._readers, self._clerk:
            pool.shutdown(cancel_futures=True)

    def _add(self, run: Run) -> int:
        number = next(self._numbers)
        self.runs[number] = run
        self._count(self.size(run))
        return number

    def _count(self, change: int) -> None:
        with self._counting:
            self.use.now += change
            self.use.peak = max(self.use.peak, self.use.now)

    def _send_clerk(self, errand: Callable[[], None]) -> None:
        before = self._last_errand

        def in_turn() -> None:
            if before:
                before.result()  # after a failed commit nothing may be deleted
            errand()

        self._last_errand = self._clerk.submit(in_turn)


def _entry(run: Run) -> dict[str, str | int]:
    return {
        "name": run.path.name,
        "leg": run.leg,
        "pages": len(run.index),
        "index_offset": run.index_offset,
        "pages_offset": run.pages_offset,
        "header_digest": run.header_digest,
    }
