"""The readings of many workers as one."""

import threading
from dataclasses import replace
from typing import Any

from ooc.jobs.executor import Reading


class Readings:
    """Peaks are those of any one worker, as is the budget. Bytes written and work are summed."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._peaks = Reading()
        self._written: dict[str, int] = {}  # by engine
        self._under_way: dict[str, Reading] = {}  # by attempt

    def begin(self, attempt: str) -> None:
        with self._lock:
            self._under_way[attempt] = Reading()

    def end(self, attempt: str) -> Reading:
        with self._lock:
            return self._under_way.pop(attempt)

    def note(self, attempt: str, engine: str, reading: dict[str, Any]) -> None:
        """A report may come late, after its attempt has ended."""
        new, peaks = Reading(**reading), self._peaks
        with self._lock:
            self._written[engine] = max(self._written.get(engine, 0), new.bytes_written)
            if attempt in self._under_way:
                self._under_way[attempt] = new
            self._peaks = Reading(
                kernel=new.kernel or peaks.kernel,
                resumed=new.resumed or peaks.resumed,
                threads=max(new.threads, peaks.threads),
                shards=max(new.shards, peaks.shards),
                peak_memory_bytes=max(new.peak_memory_bytes, peaks.peak_memory_bytes),
                peak_disk_bytes=max(new.peak_disk_bytes, peaks.peak_disk_bytes),
            )

    def total(self) -> Reading:
        with self._lock:
            live = self._under_way.values()
            return replace(
                self._peaks,
                row=max((reading.row for reading in live), default=0.0),
                in_flight=sum(reading.in_flight for reading in live),
                disk_bytes=max((reading.disk_bytes for reading in live), default=0),
                bytes_written=sum(self._written.values()),
            )
