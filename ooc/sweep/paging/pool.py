"""Memory for weights: allocated once, and handed out a page at a time."""

import contextlib
import mmap
from concurrent.futures import FIRST_COMPLETED, Future, wait

import numpy as np

from ooc.arrays import Array
from ooc.errors import Refused
from ooc.plan.layout import LANES, PAGE_VECTORS


def allocate(vectors: int, planes: int) -> Array:
    """Aligned words that take up no memory until they are used, and go back to the system when dropped."""
    memory = mmap.mmap(-1, 8 * LANES * max(planes * vectors, 1), flags=mmap.MAP_PRIVATE)
    with contextlib.suppress(AttributeError, OSError):
        memory.madvise(mmap.MADV_HUGEPAGE)  # a batch's tiles lie all over the pool
    return np.frombuffer(memory, np.uint64)


class Pool:
    """A frame holds one page. It is free when no page is in it and no transfer is using it."""

    def __init__(self, frames: int, spare: int, planes: int) -> None:
        """`spare` frames are touched only to merge the many runs that another budget has left."""
        self.frames, self.page_bytes = frames, 8 * LANES * planes * PAGE_VECTORS
        self.words = allocate((frames + spare) * PAGE_VECTORS, planes)
        self._claims = np.zeros(frames + spare, np.int8)
        self._transfers: dict[Future[None], Array] = {}

    def clear(self) -> None:
        self._claims[:], self._transfers = 0, {}

    def pages(self, frames: Array) -> list[memoryview]:
        whole, size = self.words.data.cast("B"), self.page_bytes
        return [whole[frame * size : (frame + 1) * size] for frame in frames.tolist()]

    def take(self, count: int, *, or_fewer: bool = False) -> Array:
        """The lowest free frames, so that memory is touched only as far as it is needed."""
        while True:
            for transfer in [transfer for transfer in self._transfers if transfer.done()]:
                self.give_back(self._transfers.pop(transfer))
                transfer.result()
            frames = np.flatnonzero(
                self._claims[: self.frames if or_fewer or self._transfers else None] == 0
            )[:count]
            if or_fewer or len(frames) == count:
                self._claims[frames] = 1
                return frames
            if not self._transfers:
                raise Refused("the checkpoint has more shards than this budget can merge: raise --memory")
            wait(self._transfers, return_when=FIRST_COMPLETED)

    def give_back(self, frames: Array) -> None:
        self._claims[frames] -= 1

    def pin(self, frames: Array, transfer: Future[None]) -> None:
        self._claims[frames] += 1
        self._transfers[transfer] = frames
