"""A sorted run of pages on disk: one HDF5 file, written once.

HDF5 lays out the file in memory, and we move the bytes. So a full disk is a plain OSError, HDF5 never
parses a damaged file, and the pages go between the pool and the disk with no copy in between.
"""

import errno
import fcntl
import io
import mmap
import os
import resource
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np
import xxhash

from ooc.errors import Damaged, Stopped
from ooc.plan.arrays import Array

BLOCK = 4096  # direct I/O needs this alignment
PAGES_AT_ONCE = 256  # for one system call; without direct I/O, also the most that stays unsynced


@dataclass
class Run:
    """`index` has a row for each page: its number among the pages of its leg, and its digest."""

    path: Path
    leg: int
    index: Array
    index_offset: int = 0
    pages_offset: int = 0
    header_digest: str = ""
    file_bytes: int = 0  # a file that was taken over from a longer run keeps its length

    def write(self, pages: Sequence[memoryview], abandon: threading.Event) -> None:
        self.index[:, 1] = [xxhash.xxh3_64_intdigest(page) for page in pages]
        header = self._header(len(pages[0]))
        self.header_digest = xxhash.xxh3_128_hexdigest(header)
        with _opened(self.path, os.O_WRONLY | os.O_CREAT) as (descriptor, direct):
            pieces, offset = [header, *pages], 0
            for start in range(0, len(pieces), PAGES_AT_ONCE):
                if abandon.is_set():
                    raise Stopped("the run was abandoned")
                offset = _write_all(descriptor, pieces[start : start + PAGES_AT_ONCE], offset)
                if not direct:
                    os.fsync(descriptor)
                    _forget(descriptor)

    def sync(self) -> None:
        with self._reading() as descriptor:
            os.fsync(descriptor)

    def read(self, places: list[int], pages: Sequence[memoryview]) -> None:
        """Fill `pages` from these rising places in the file, and check each."""
        with self._reading() as descriptor:
            start = 0
            for stop in range(1, len(places) + 1):
                if (
                    stop == len(places)
                    or places[stop] != places[stop - 1] + 1
                    or stop - start == PAGES_AT_ONCE
                ):
                    self._fill(
                        descriptor, pages[start:stop], self.pages_offset + places[start] * len(pages[0])
                    )
                    start = stop
        if [xxhash.xxh3_64_intdigest(page) for page in pages] != self.index[places, 1].tolist():
            raise Damaged(self.path, "does not match its digest")

    def load_index(self, page_bytes: int) -> None:
        header = memoryview(mmap.mmap(-1, self.pages_offset))
        with self._reading() as descriptor:
            if os.fstat(descriptor).st_size < self.pages_offset + len(self.index) * page_bytes:
                raise Damaged(self.path, "is cut short")
            self._fill(descriptor, [header], 0)
        if xxhash.xxh3_128_hexdigest(header) != self.header_digest:
            raise Damaged(self.path, "does not match its digest")
        self.index[:] = np.frombuffer(header, "<u8", self.index.size, self.index_offset).reshape(-1, 2)

    def _header(self, page_bytes: int) -> memoryview:
        before, after, self.index_offset, self.pages_offset = _hdf5_layout(len(self.index), page_bytes)
        header = mmap.mmap(-1, self.pages_offset)
        header.write(before)
        header.seek(self.index_offset)
        header.write(self.index.astype("<u8").tobytes() + after)  # raises if HDF5 goes on behind the pages
        return memoryview(header)

    @contextmanager
    def _reading(self) -> Iterator[int]:
        try:
            with _opened(self.path, os.O_RDONLY) as (descriptor, direct):
                yield descriptor
                if not direct:
                    _forget(descriptor)
        except FileNotFoundError:
            raise Damaged(self.path, "is missing") from None
        except OSError as error:
            if error.errno not in (errno.EIO, errno.EBADMSG):
                raise
            raise Damaged(self.path, f"cannot be read: {error.strerror}") from error

    def _fill(self, descriptor: int, pages: Sequence[memoryview], offset: int) -> None:
        if os.preadv(descriptor, pages, offset) != sum(map(len, pages)):
            raise Damaged(self.path, "is cut short")


@lru_cache(maxsize=1024)
def _hdf5_layout(pages: int, page_bytes: int) -> tuple[bytes, bytes, int, int]:
    """An HDF5 file of two contiguous datasets: its bytes before and after the index, and both offsets."""
    import h5py  # only a job that touches the disk pays for the import

    image, offsets = io.BytesIO(), []
    with h5py.File(image, "w", alignment_threshold=page_bytes, alignment_interval=BLOCK) as file:
        for name, words in ("index", 2), ("pages", page_bytes // 8):
            early = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
            early.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
            dataset = file.create_dataset(name, (pages, words), "<u8", dcpl=early, fill_time="never")
            offsets.append(dataset.id.get_offset())
    return image.getvalue()[: offsets[0]], image.getvalue()[offsets[0] + 16 * pages :], offsets[0], offsets[1]


def size_on_disk(pages: int, page_bytes: int) -> int:
    """At most; the header's size is known only once it is written."""
    return pages * (page_bytes + 16) + 3 * BLOCK


@contextmanager
def _opened(path: Path, flags: int) -> Iterator[tuple[int, bool]]:
    """A descriptor, and whether it bypasses the page cache, which counts against a cgroup."""
    descriptor = os.open(path, flags, 0o666)
    try:
        yield descriptor, _bypass_cache(descriptor)
    except OSError as error:
        error.filename = error.filename or str(path)
        raise
    finally:
        os.close(descriptor)


def _bypass_cache(descriptor: int) -> bool:
    try:
        fcntl.fcntl(descriptor, fcntl.F_SETFL, os.O_DIRECT)
    except (AttributeError, OSError):
        return False
    return True


def _forget(descriptor: int) -> None:
    if hasattr(os, "posix_fadvise"):
        os.posix_fadvise(descriptor, 0, 0, os.POSIX_FADV_DONTNEED)


def _write_all(descriptor: int, pieces: list[memoryview], offset: int) -> int:
    """A write that stops short, or is cut to a size that direct I/O refuses, has run out of room."""
    size = sum(map(len, pieces))
    limit = resource.getrlimit(resource.RLIMIT_FSIZE)[0]
    if limit != resource.RLIM_INFINITY and offset + size > limit:
        raise OSError(errno.EFBIG, os.strerror(errno.EFBIG))
    if os.pwritev(descriptor, pieces, offset) != size:
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
    return offset + size
