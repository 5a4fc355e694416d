"""The folder of one sweep. Writes and commits happen in the background, in a safe order.

A run that the last manifest lists stays until a newer manifest is durable. Any other is spent once it is
used up.
"""

import contextlib
import errno
import itertools
import os
import shutil
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ooc.arrays import Array
from ooc.errors import Stopped
from ooc.machine.threads import ThreadPool
from ooc.store import checkpoint
from ooc.store.durable import make_folder, sync_folder
from ooc.store.runs import RunFile, read_pages, size_on_disk
from ooc.store.spent import SpentFiles

READERS = 4
THREADS = READERS + 2  # one writes, and one commits
LOOSEST_FIT = 9 / 8  # of a spent file to the run that takes it over
TIDY_SECONDS = 2.0  # for deleting spent files at a stop; a resume deletes the rest


@dataclass
class DiskUse:
    """Bytes on disk. A file counts from the order to write it until it is gone, so none is missed."""

    now: int = 0
    peak: int = 0
    written: int = 0


class SweepFolder:
    """A sweep's folder writes, reads, commits and deletes its runs, and accounts for their space."""

    def __init__(
        self,
        folder: Path,
        page_bytes: int,
        use: DiskUse,
        allowance: int,
        limit: int | None,
        check: Callable[[], None],
    ) -> None:
        """Open the folder, to stay within `allowance` if waiting can do it, and never to pass `limit`.

        `check` is called during long waits, and may raise.
        """
        self._check = check
        self.folder = folder
        self.page_bytes = page_bytes
        self.use = use
        self.allowance = allowance
        self.limit = limit
        self.runs: dict[int, RunFile] = {}  # those still in use, or listed
        self.listed: set[int] = set()  # by the last manifest that was ordered
        self.safe: set[Path] = set()  # by the last manifest that is durable
        self._numbers = itertools.count()
        self._token = os.urandom(3).hex()
        self._spent = SpentFiles()
        self._written: dict[int, Future[None]] = {}
        self._readers = ThreadPool(READERS)
        self._writer = ThreadPool(1)  # one thread: a deletion makes room for the writes after it
        self._committer = ThreadPool(1)  # one thread: a run outlives the manifests that list it
        self._last_step: Future[None] | None = None
        self._abandon = threading.Event()
        use.now = 0

    def restore(self, sweep: str) -> checkpoint.Manifest | None:
        """Open the checkpoint, if there is one, and clear away what it does not list."""
        manifest = checkpoint.load(self.folder, sweep)
        for entry in manifest.runs if manifest else []:
            run = RunFile(
                path=self.folder / entry["name"],
                leg=entry["leg"],
                index=np.zeros((entry["pages"], 2), np.uint64),
                index_offset=entry["index_offset"],
                pages_offset=entry["pages_offset"],
                header_digest=entry["header_digest"],
            )
            self.safe.add(run.path)
            run.load_index(self.page_bytes)
            run.file_bytes = run.path.stat().st_size
            self.listed.add(self._add(run))
        if manifest:
            checkpoint.save(self.folder, manifest)  # the other copy may list runs that are about to go
        for path in {*self.folder.glob("*.h5"), *self.folder.glob(".*.draft")} - self.safe:
            self._check()
            path.unlink()
        return manifest

    def has_room(self, pages: int, files: int, space: int | None) -> bool:
        """Say whether `pages` more, in at most `files` runs, are sure to keep the folder within `space`."""
        size = size_on_disk(pages, self.page_bytes) + min(files, pages) * size_on_disk(0, self.page_bytes)
        kept = self.kept_bytes()
        slack = min(size * (LOOSEST_FIT - 1), self.use.now - kept)  # a run may take over a longer spent file
        return space is None or kept + size + slack <= space

    def kept_bytes(self) -> int:
        """Add up the space in use, but for spent files."""
        return sum(run.file_bytes for run in self.runs.values())

    def write(
        self, leg: int, numbers: Array, pages: Callable[[], Sequence[memoryview]]
    ) -> tuple[int, Future[None]]:
        """Order a run of the pages with these numbers in their leg, and give its number and its write."""
        size = size_on_disk(len(numbers), self.page_bytes)
        if self.use.now - self._spent.size + size * LOOSEST_FIT > self.allowance:
            self.settle()
        make_folder(self.folder)
        path = self.folder / f"leg{leg}-{self._token}-{next(self._numbers)}.h5"
        file_bytes = self._reuse_spent(size, path)
        if self.use.now + file_bytes > self.allowance:
            self._trim_runs()
            file_bytes = _trim(path, file_bytes, size)
        if self.limit is not None and self.use.now + file_bytes > self.limit:
            raise OSError(errno.EDQUOT, "the sweep needs more space than --max-disk allows", str(self.folder))
        run = RunFile(
            path, leg, np.stack([numbers, numbers], axis=1).astype(np.uint64), file_bytes=file_bytes
        )
        number = self._add(run)
        self.use.written += size
        self._written[number] = self._writer.submit(lambda: run.write(pages(), self._abandon))
        return number, self._written[number]

    def read(
        self, numbers: list[int], places: list[int], pages: Callable[[], list[memoryview]]
    ) -> Future[None]:
        """Order a read of pages, where page i is at places[i] in the run numbers[i]."""
        runs = [self.runs[number] for number in numbers]
        writes = [self._written[number] for number in self._written.keys() & numbers]

        def task() -> None:
            for write in writes:
                write.result()
            read_pages(runs, places, pages())

        return self._readers.submit(task)

    def commit(self, manifest: checkpoint.Manifest, in_use: set[int]) -> None:
        """Order a checkpoint that lists the runs in use. Those of the old one are spent after it."""
        self.listed = in_use
        runs = [self.runs[number] for number in sorted(in_use)]
        writes = [self._written[number] for number in in_use if number in self._written]

        def step() -> None:
            for write in writes:
                write.result()
            for run in runs:
                if run.path not in self.safe and not self._abandon.is_set():
                    run.sync()
            if self._abandon.is_set():
                raise Stopped("the checkpoint was abandoned")
            make_folder(self.folder)
            sync_folder(self.folder)
            checkpoint.save(self.folder, replace(manifest, runs=[_entry(run) for run in runs]))
            self.safe = {run.path for run in runs}

        self._in_order(step)
        self.discard(in_use)

    def drop_checkpoint(self, in_use: set[int]) -> None:
        """Delete the manifests, and then give up the runs that only they needed."""
        self.settle()
        checkpoint.remove(self.folder)
        self.listed = set()
        self.safe = set()
        self.discard(in_use)

    def discard(self, in_use: set[int]) -> None:
        """Give up the runs that neither the sweep nor its checkpoint needs."""
        done = [
            (self.runs.pop(n), self._written.pop(n, None)) for n in self.runs.keys() - in_use - self.listed
        ]

        def step() -> None:
            for run, written in done:
                if written:
                    written.result()
                self._spent.add(run.file_bytes, run.path)

        if done:
            self._in_order(step)

    def settle(self) -> None:
        """Wait for the commits that are ordered."""
        while self._last_step and wait([self._last_step], 0.1).not_done:
            self._check()
        self.raise_failure()

    def raise_failure(self) -> None:
        """Raise the error of a commit that has failed in the background, if any has."""
        if self._last_step and self._last_step.done():
            self._last_step.result()

    def close(self) -> None:
        """Drop all unfinished work. The last durable checkpoint stays as it is."""
        self._abandon.set()
        for pool in self._writer, self._readers, self._committer:
            pool.shutdown(cancel_futures=True)
        deadline = time.monotonic() + TIDY_SECONDS
        with contextlib.suppress(OSError):
            while time.monotonic() < deadline and (spent := self._spent.take_to_free(0)):
                spent.path.unlink(missing_ok=True)
                self.use.now -= spent.size

    def _reuse_spent(self, size: int, path: Path) -> int:
        """Move a spent file that is hardly too long to `path`, if there is one. Give the run's space."""
        if old := self._spent.take_longest(size * LOOSEST_FIT):
            with contextlib.suppress(FileNotFoundError):
                old.path.rename(path)
            self.use.now -= old.size
            size = max(size, old.size)
        while (excess := self.use.now + size - self.allowance) > 0:
            old = self._spent.take_to_free(excess)
            if old is None:
                break
            self._writer.submit(old.path.unlink)
            self.use.now -= old.size
        return size

    def _trim_runs(self) -> None:
        """Free the unused ends of the longer files that runs have taken over."""
        for run in self.runs.values():
            before = run.file_bytes
            run.file_bytes = _trim(run.path, before, size_on_disk(len(run.index), self.page_bytes))
            self.use.now -= before - run.file_bytes

    def _add(self, run: RunFile) -> int:
        number = next(self._numbers)
        self.runs[number] = run
        self.use.now += run.file_bytes
        self.use.peak = max(self.use.peak, self.use.now)
        return number

    def _in_order(self, step: Callable[[], None]) -> None:
        before = self._last_step

        def in_turn() -> None:
            if before:
                before.result()  # after a failed commit no run is spent
            step()

        self._last_step = self._committer.submit(in_turn)


def remove_sweep(folder: Path, check: Callable[[], None]) -> None:
    """Delete a sweep's folder. That can take minutes, so `check` may raise; a resume deletes the rest."""
    patience = time.monotonic() + TIDY_SECONDS
    for path in [*folder.rglob("manifest-*"), *folder.rglob("*.h5")]:
        if time.monotonic() > patience:
            check()
        with contextlib.suppress(OSError):
            path.unlink()
    shutil.rmtree(folder, ignore_errors=True)


def _trim(path: Path, file_bytes: int, needed: int) -> int:
    """Cut a file down to the bytes that its run needs, if it is longer, and give its space."""
    if file_bytes <= needed:
        return file_bytes
    with contextlib.suppress(FileNotFoundError):
        os.truncate(path, needed)
    return needed


def _entry(run: RunFile) -> dict[str, str | int]:
    return {
        "name": run.path.name,
        "leg": run.leg,
        "pages": len(run.index),
        "index_offset": run.index_offset,
        "pages_offset": run.pages_offset,
        "header_digest": run.header_digest,
    }
