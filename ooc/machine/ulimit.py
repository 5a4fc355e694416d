"""The limits `ulimit -v` and `ulimit -d`, which count reserved memory even if it is never touched."""

import ctypes
import resource
from typing import NamedTuple

from ooc.machine.process import status_bytes

STACK_BYTES = 2 << 20  # of each thread that ooc starts under a limit; `ulimit -s` may ask for gigabytes
_UNTOUCHED = 16 << 20  # for holes in the heap, and the unused ends of growing tables

# Each limit's name for users, its number for the system, and the line of the status file that counts its use.
_KINDS = ("ulimit -v", resource.RLIMIT_AS, "VmSize"), ("ulimit -d", resource.RLIMIT_DATA, "VmData")

# From glibc's malloc.h.
_M_MMAP_THRESHOLD = -3
_M_ARENA_MAX = -8


class Ulimit(NamedTuple):
    """A limit that is set, and the bytes that count against it now."""

    name: str
    size: int
    used: int  # libraries, OpenBLAS's buffers and the stacks of running threads included

    def unused(self, new_threads: int) -> int:
        """Return the bytes that a job may still take, after starting so many threads."""
        return self.size - self.used - new_threads * STACK_BYTES - _UNTOUCHED


def limits() -> list[Ulimit]:
    """Return the limits that are set."""
    sizes = ((name, resource.getrlimit(kind)[0], usage) for name, kind, usage in _KINDS)
    return [
        Ulimit(name, size, status_bytes(usage))
        for name, size, usage in sizes
        if size != resource.RLIM_INFINITY
    ]


def reserve_sparingly() -> None:
    """From now on, keep what glibc's malloc reserves close to what is in use."""
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        mallopt(_M_ARENA_MAX, 1)  # or each thread reserves 64 MiB for a heap of its own
        mallopt(_M_MMAP_THRESHOLD, 1 << 20)  # a freed array is unmapped, and leaves no hole in the heap
