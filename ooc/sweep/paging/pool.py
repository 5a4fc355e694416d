"""Memory for weights: allocated once, and handed out a page at a time."""

import contextlib
import mmap
from concurrent.futures import FIRST_COMPLETED, Future, wait

import numpy as np

from ooc.arrays import Array
from ooc.errors import Refused
from ooc.plan.layout import LANES, PAGE_VECTORS


def allocate(vectors: int, planes: int) -> Array:
    """Map aligned words that take no memory until they are used, and return to the system when dropped."""
    memory = mmap.mmap(-1, 8 * LANES * max(planes * vectors, 1), flags=mmap.MAP_PRIVATE)
    with contextlib.suppress(AttributeError, OSError):
        memory.madvise(mmap.MADV_HUGEPAGE)  # a batch's tiles lie all over the pool
    return np.frombuffer(memory, np.uint64)


class Pool:
    """The frames of a sweep. Each holds one page, and is free when no page or transfer is using it.

    The `spare` frames are touched only to merge the many runs that another budget has left.
    """

    def __init__(self, frames: int, spare: int, planes: int) -> None:
        self.frames = frames
        self.page_bytes = 8 * LANES * planes * PAGE_VECTORS
        self.words = allocate((frames + spare) * PAGE_VECTORS, planes)
        self._claims = np.zeros(frames + spare, np.int8)
        self._transfers: dict[Future[None], Array] = {}

    def clear(self) -> None:
        """Make all frames free."""
        self._claims[:] = 0
        self._transfers = {}

    def pages(self, frames: Array) -> list[memoryview]:
        """Give the bytes of each frame, without copying them."""
        whole = self.words.data.cast("B")
        size = self.page_bytes
        return [whole[frame * size : (frame + 1) * size] for frame in frames.tolist()]

    def take(self, count: int, *, or_fewer: bool = False) -> Array:
        """Claim the lowest free frames, so that memory is touched only as far as it is needed."""
        while True:
            for transfer in [transfer for transfer in self._transfers if transfer.done()]:
                self.give_back(self._transfers.pop(transfer))
                transfer.result()
            may_use_spare = not (or_fewer or self._transfers)
            claims = self._claims if may_use_spare else self._claims[: self.frames]
            frames = np.flatnonzero(claims == 0)[:count]
            if or_fewer or len(frames) == count:
                self._claims[frames] = 1
                return frames
            if not self._transfers:
                raise Refused("the checkpoint has more shards than this budget can merge: raise --memory")
            wait(self._transfers, return_when=FIRST_COMPLETED)

    def give_back(self, frames: Array) -> None:
        """Release one claim on each frame."""
        self._claims[frames] -= 1

    def pin(self, frames: Array, transfer: Future[None]) -> None:
        """Keep the frames from being taken until the transfer is done."""
        self._claims[frames] += 1
        self._transfers[transfer] = frames
