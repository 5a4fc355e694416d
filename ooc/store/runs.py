"""A sorted run of pages on disk: one HDF5 file, written once.

HDF5 lays out the file in memory, and we move the bytes. So a full disk is a plain OSError, HDF5 never
parses a damaged file, and the pages go between the pool and the disk with no copy in between.
"""

import io
import mmap
import os
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import groupby
from pathlib import Path

import numpy as np
import xxhash

from ooc.arrays import Array
from ooc.errors import Damaged, Stopped
from ooc.store._gather import gather
from ooc.store.direct import DirectFile, open_direct
from ooc.store.durable import UNREADABLE, sync_file

BLOCK = 4096  # pages start at a multiple of this, which is enough for direct I/O on most file systems
PAGES_AT_ONCE = 256  # for one system call; without direct I/O, also the most that stays unsynced


@dataclass
class RunFile:
    """A run on disk. `index` has a row for each page: its number among its leg's pages, and its digest."""

    path: Path
    leg: int
    index: Array
    index_offset: int = 0
    pages_offset: int = 0
    header_digest: str = ""
    file_bytes: int = 0  # a file that was taken over from a longer run keeps its length

    def write(self, pages: Sequence[memoryview], abandon: threading.Event) -> None:
        """Write the header and the pages, without syncing them, or raise Stopped once `abandon` is set."""
        self.index[:, 1] = [xxhash.xxh3_64_intdigest(page) for page in pages]
        header = self._header(len(pages[0]))
        self.header_digest = xxhash.xxh3_128_hexdigest(header)
        with open_direct(self.path, os.O_WRONLY | os.O_CREAT) as file:
            pieces = [header, *pages]
            offset = 0
            for start in range(0, len(pieces), PAGES_AT_ONCE):
                if abandon.is_set():
                    raise Stopped("the run was abandoned")
                offset = file.write(pieces[start : start + PAGES_AT_ONCE], offset)

    def sync(self) -> None:
        """Make the written file durable."""
        with self._reading() as file:
            sync_file(file.descriptor)

    @cached_property
    def encoded_path(self) -> bytes:
        """The path as the compiled reader takes it."""
        return os.fsencode(self.path)

    def read(self, offsets: list[int], pages: list[memoryview]) -> None:
        """Read pages on any file system, with a message for any failure. They are not checked here."""
        with self._reading() as file:
            start = 0
            for stop in range(1, len(pages) + 1):
                is_next = stop < len(pages) and offsets[stop] == offsets[stop - 1] + len(pages[0])
                if not is_next or stop - start == PAGES_AT_ONCE:
                    self._fill(file, pages[start:stop], offsets[start])
                    start = stop

    def load_index(self, page_bytes: int) -> None:
        """Read the index from the file's header, or raise Damaged."""
        header = memoryview(mmap.mmap(-1, self.pages_offset))
        with self._reading() as file:
            if os.fstat(file.descriptor).st_size < self.pages_offset + len(self.index) * page_bytes:
                raise Damaged(self.path, "is cut short")
            self._fill(file, [header], 0)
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
    def _reading(self) -> Iterator[DirectFile]:
        try:
            with open_direct(self.path, os.O_RDONLY) as file:
                yield file
        except FileNotFoundError:
            raise Damaged(self.path, "is missing") from None
        except OSError as error:
            if error.errno not in UNREADABLE:
                raise
            raise Damaged(self.path, f"cannot be read: {error.strerror}") from error

    def _fill(self, file: DirectFile, pages: Sequence[memoryview], offset: int) -> None:
        if not file.read(pages, offset):
            raise Damaged(self.path, "is cut short")


def read_pages(runs: list[RunFile], places: list[int], pages: list[memoryview]) -> None:
    """Fill pages[i] from places[i] of runs[i], and check it. Neighbours in a file should be adjacent."""
    offsets = [run.pages_offset + place * len(pages[0]) for run, place in zip(runs, places, strict=True)]
    start = gather([run.encoded_path for run in runs], offsets, pages, PAGES_AT_ONCE)
    for _, same in groupby(runs[start:], key=id):
        stop = start + len(list(same))
        runs[start].read(offsets[start:stop], pages[start:stop])
        start = stop
    for run, place, page in zip(runs, places, pages, strict=True):
        if xxhash.xxh3_64_intdigest(page) != run.index.item(place, 1):
            raise Damaged(run.path, "does not match its digest")


@lru_cache(maxsize=1024)
def _hdf5_layout(pages: int, page_bytes: int) -> tuple[bytes, bytes, int, int]:
    """Lay out a run's HDF5 file, and give its bytes before and after the index, and the two offsets."""
    import h5py  # only a job that touches the disk pays for the import

    image = io.BytesIO()
    offsets = []
    with h5py.File(image, "w", alignment_threshold=page_bytes, alignment_interval=BLOCK) as file:
        for name, words in ("index", 2), ("pages", page_bytes // 8):
            early = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
            early.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
            dataset = file.create_dataset(name, (pages, words), "<u8", dcpl=early, fill_time="never")
            offsets.append(dataset.id.get_offset())
    index_offset, pages_offset = offsets
    content = image.getvalue()
    return content[:index_offset], content[index_offset + 16 * pages :], index_offset, pages_offset


def size_on_disk(pages: int, page_bytes: int) -> int:
    """Give the most bytes that a run takes. The header's own size is known only once it is written."""
    return pages * (page_bytes + 16) + 3 * BLOCK
