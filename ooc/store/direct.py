"""Reading and writing that leaves nothing in the page cache, which counts against a cgroup."""

import errno
import fcntl
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from ooc.store.durable import sync_file

Transfer = Callable[[int, Sequence[memoryview], int], int]


class DirectFile:
    """A file that uses direct I/O until that is refused, and then empties the cache after each transfer.

    Each file system has its own rules of alignment, and may accept O_DIRECT only to fail at a transfer.
    """

    def __init__(self, descriptor: int) -> None:
        self.descriptor = descriptor
        self._direct = False
        if hasattr(fcntl, "F_NOCACHE"):  # the way of macOS, which has no O_DIRECT
            with suppress(OSError):
                fcntl.fcntl(descriptor, fcntl.F_NOCACHE, 1)
        with suppress(AttributeError, OSError):
            fcntl.fcntl(descriptor, fcntl.F_SETFL, os.O_DIRECT)
            self._direct = True

    def read(self, pieces: Sequence[memoryview], offset: int) -> bool:
        """Fill the pieces from the offset on, and say whether the file was long enough for that."""
        whole = self._transfer(os.preadv, pieces, offset)
        self._drop_cache()
        return whole

    def write(self, pieces: Sequence[memoryview], offset: int) -> int:
        """Write the pieces from the offset on, and give the offset after the last."""
        if not self._transfer(os.pwritev, pieces, offset):
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        if self._must_drop_cache():
            sync_file(self.descriptor)  # only clean pages can be dropped
        self._drop_cache()
        return offset + sum(map(len, pieces))

    def _transfer(self, move: Transfer, pieces: Sequence[memoryview], offset: int) -> bool:
        while pieces:
            try:
                moved = move(self.descriptor, pieces, offset)
            except OSError as error:
                if error.errno != errno.EINVAL or not self._direct:
                    raise
                fcntl.fcntl(self.descriptor, fcntl.F_SETFL, 0)
                self._direct = False
                continue
            if not moved:
                return False
            pieces = _after(pieces, moved)
            offset += moved
        return True

    def _must_drop_cache(self) -> bool:
        return not self._direct and hasattr(os, "posix_fadvise")

    def _drop_cache(self) -> None:
        if self._must_drop_cache():
            with suppress(OSError):
                os.posix_fadvise(self.descriptor, 0, 0, os.POSIX_FADV_DONTNEED)


@contextmanager
def open_direct(path: Path, flags: int) -> Iterator[DirectFile]:
    """Open a file for transfers past the cache. Any OSError in the block names the path."""
    descriptor = os.open(path, flags, 0o666)
    try:
        yield DirectFile(descriptor)
    except OSError as error:
        error.filename = error.filename or str(path)
        raise
    finally:
        os.close(descriptor)


def _after(pieces: Sequence[memoryview], count: int) -> list[memoryview]:
    """Give the pieces without their first `count` bytes."""
    for index, piece in enumerate(pieces):
        if count < len(piece):
            return [piece[count:], *pieces[index + 1 :]]
        count -= len(piece)
    return []
