"""Files that no run needs any more. A new run takes one over: freeing blocks and allocating them is slow."""

import threading
from bisect import bisect_left, bisect_right, insort
from operator import attrgetter
from pathlib import Path
from typing import NamedTuple

_SIZE = attrgetter("size")


class SpentFile(NamedTuple):
    """A file that is still on disk, and the space that it takes."""

    size: int
    path: Path


class SpentFiles:
    """The spent files of one sweep, by size. One thread may add to them while another takes."""

    def __init__(self) -> None:
        self.size = 0  # of all
        self._by_size: list[SpentFile] = []
        self._lock = threading.Lock()

    def add(self, size: int, path: Path) -> None:
        """Offer a file to later runs."""
        with self._lock:
            insort(self._by_size, SpentFile(size, path), key=_SIZE)
            self.size += size

    def take_longest(self, at_most: float) -> SpentFile | None:
        """Take the longest file that has at most so many bytes, if there is one."""
        with self._lock:
            return self._take(bisect_right(self._by_size, at_most, key=_SIZE) - 1)

    def take_to_free(self, size: int) -> SpentFile | None:
        """Take the shortest file that has this size, or else the longest."""
        with self._lock:
            return self._take(min(bisect_left(self._by_size, size, key=_SIZE), len(self._by_size) - 1))

    def _take(self, index: int) -> SpentFile | None:
        if index < 0:
            return None
        self.size -= self._by_size[index].size
        return self._by_size.pop(index)
