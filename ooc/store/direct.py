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
    """Uses direct I/O until the file system refuses it, and then empties the cache after each transfer.

    Each file system has its own rules of alignment, and may accept O_DIRECT only to fail at a transfer.
    """

    def __init__(self, descriptor: int) -> None:
        self.descriptor, self._direct = descriptor, False
        with suppress(AttributeError, OSError):
            fcntl.fcntl(descriptor, fcntl.F_SETFL, os.O_DIRECT)
            self._direct = True

    def read(self, pieces: Sequence[memoryview], offset: int) -> bool:
        """False if the file ends before the pieces are full."""
        whole = self._transfer(os.preadv, pieces, offset)
        self._drop_cache()
        return whole

    def write(self, pieces: Sequence[memoryview], offset: int) -> int:
        """Gives the offset after the last piece."""
        if not self._transfer(os.pwritev, pieces, offset):
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        if not self._direct:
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
            pieces, offset = _after(pieces, moved), offset + moved
        return True

    def _drop_cache(self) -> None:
        if not self._direct and hasattr(os, "posix_fadvise"):
            with suppress(OSError):
                os.posix_fadvise(self.descriptor, 0, 0, os.POSIX_FADV_DONTNEED)


@contextmanager
def open_direct(path: Path, flags: int) -> Iterator[DirectFile]:
    descriptor = os.open(path, flags, 0o666)
    try:
        yield DirectFile(descriptor)
    except OSError as error:
        error.filename = error.filename or str(path)
        raise
    finally:
        os.close(descriptor)


def _after(pieces: Sequence[memoryview], count: int) -> list[memoryview]:
    """The pieces without their first `count` bytes."""
    for index, piece in enumerate(pieces):
        if count < len(piece):
            return [piece[count:], *pieces[index + 1 :]]
        count -= len(piece)
    return []
