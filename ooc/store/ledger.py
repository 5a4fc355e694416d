"""The finished work of a job: sealed lines, appended to two files that belong to one writer."""

import logging
import os
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from ooc.store.durable import sync_file, sync_folder
from ooc.store.sealed import seal, unseal

log = logging.getLogger("ooc")


class Ledger:
    """A ledger appends finished work to this run's own two files, and reads the files of all runs.

    Since no two runs write to one file, they can share a folder, and folders can be copied together.
    """

    def __init__(self, folder: Path) -> None:
        self.writer = os.urandom(8).hex()
        self._folder = folder
        self._pending = bytearray()
        self._size = 0

    @property
    def pending_bytes(self) -> int:
        """The bytes that are appended but not yet durable."""
        return len(self._pending)

    @property
    def bytes_written(self) -> int:
        """The bytes that this run has written, in both copies."""
        return 2 * self._size

    def append(self, entry: dict[str, Any]) -> None:
        """Add an entry, which the next `flush` writes."""
        self._pending += seal(entry, self._folder.name)

    def flush(self) -> None:
        """Make what was appended durable. After a failure it can be called again."""
        for copy in "ab":
            path = self._folder / f"ledger-{self.writer}.{copy}"
            with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT, 0o666), "wb") as file:
                file.seek(self._size)
                file.write(self._pending)
                file.flush()
                sync_file(file.fileno())
        if not self._size:
            sync_folder(self._folder)
        self._size += len(self._pending)
        self._pending.clear()

    def entries(self) -> Iterator[dict[str, Any]]:
        """Yield every intact entry of every writer, once."""
        seen = set()
        for _, line, entry in self._lines():
            if (digest := _digest_of(line)) not in seen:
                seen.add(digest)
                yield entry

    def mend(self, others_at_work: Callable[[], bool] = lambda: False) -> None:
        """Write again what survives in one copy only, so that the next fault loses nothing either."""
        if not (single := self._single()):
            return
        # A running writer's line reaches copy a before copy b. If none runs now, a second look finds both.
        shared = others_at_work()
        single &= self._single()
        damaged = set()
        for path, line, entry in self._lines():
            if _digest_of(line) in single and entry.get("values"):
                single.remove(_digest_of(line))
                if path.suffix == ".b" or not shared:
                    damaged.add(path.with_suffix(".b" if path.suffix == ".a" else ".a"))
                self.append(entry)
                if self.pending_bytes > 1 << 20:
                    self.flush()
        for path in sorted(damaged):
            log.warning(f"{path} is damaged or incomplete; its second copy has the sweeps that it lacks")
        if self.pending_bytes:
            self.flush()

    def _single(self) -> set[bytes]:
        """Find the digests of the lines that are in one file only."""
        copies = Counter(_digest_of(line) for _, line, _ in self._lines())
        return {digest for digest, count in copies.items() if count == 1}

    def _lines(self) -> Iterator[tuple[Path, bytes, dict[str, Any]]]:
        for path in sorted(self._folder.glob("ledger-*.[ab]")):
            try:
                with path.open("rb") as file:
                    for line in file:
                        if (entry := unseal(line, self._folder.name)) is not None:
                            yield path, line, entry
            except OSError as error:
                log.warning(f"cannot read {path}: {error.strerror}")


def _digest_of(line: bytes) -> bytes:
    return line[: line.index(b" ")]
