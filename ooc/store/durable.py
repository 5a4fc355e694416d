"""Writing that survives a power cut."""

import errno
import fcntl
import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import IO

UNREADABLE = (errno.EIO, errno.EBADMSG)  # what a read of damaged data gives
_UNSUPPORTED = (errno.EINVAL, errno.ENOTSUP, errno.EOPNOTSUPP, errno.ENOSYS)

log = logging.getLogger("ooc")


def sync_file(descriptor: int) -> None:
    """Make a file's content durable, or warn once if the file system cannot."""
    if not _sync(descriptor):
        _warn_once("this file system cannot sync files, so a power cut may lose saved work")


def sync_folder(folder: Path) -> None:
    """Make the names in a folder durable, where that can be done. Syncing a file does not do it."""
    with suppress(PermissionError):  # one may be allowed to write in a folder, but not to open it
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            _sync(descriptor, (*_UNSUPPORTED, errno.EBADF))  # some systems sync only what is open for writing
        finally:
            os.close(descriptor)


def _sync(descriptor: int, unsupported: tuple[int, ...] = _UNSUPPORTED) -> bool:
    """Sync, or give False if the file system cannot. Any other failure means that data may be lost."""
    if hasattr(fcntl, "F_FULLFSYNC"):  # on macOS, fsync stops at the drive's cache
        try:
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return True
        except OSError as error:
            if error.errno not in (*unsupported, errno.ENOTTY):
                raise
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in unsupported:
            raise
        return False
    return True


@cache
def _warn_once(message: str) -> None:
    log.warning(message)


def make_folder(folder: Path) -> None:
    """Make a folder and its missing parents, durably."""
    if not folder.is_dir():
        make_folder(folder.parent)
        folder.mkdir(exist_ok=True)
        sync_folder(folder.parent)


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """Write a file that takes the place of `path` whole, or not at all."""
    draft = path.with_name(f".{path.name}.{os.urandom(8).hex()}.draft")  # a pid is not unique across machines
    try:
        with draft.open("wb") as file:
            yield file
            file.flush()
            sync_file(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    sync_folder(path.parent)
