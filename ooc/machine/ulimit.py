"""`ulimit -v` and `ulimit -d`, which count memory that is reserved even if it is never touched."""

import ctypes
import resource
from typing import NamedTuple

from ooc.machine import proc

STACK_BYTES = 2 << 20  # of each thread that ooc starts under a limit; `ulimit -s` may ask for gigabytes
_UNTOUCHED = 16 << 20  # for holes in the heap, and the unused ends of growing tables
_KINDS = ("ulimit -v", resource.RLIMIT_AS, "VmSize"), ("ulimit -d", resource.RLIMIT_DATA, "VmData")
_M_MMAP_THRESHOLD, _M_ARENA_MAX = -3, -8  # from glibc's malloc.h


class Ulimit(NamedTuple):
    name: str
    size: int
    used: int  # libraries, OpenBLAS's buffers and the stacks of running threads included

    def unused(self, new_threads: int) -> int:
        return self.size - self.used - new_threads * STACK_BYTES - _UNTOUCHED


def limits() -> list[Ulimit]:
    """Those that are set."""
    sizes = ((name, resource.getrlimit(kind)[0], usage) for name, kind, usage in _KINDS)
    return [
        Ulimit(name, size, proc.status_bytes(usage))
        for name, size, usage in sizes
        if size != resource.RLIM_INFINITY
    ]


def reserve_sparingly() -> None:
    """From now on, keep what glibc's malloc reserves close to what is in use."""
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        mallopt(_M_ARENA_MAX, 1)  # or each thread reserves 64 MiB for a heap of its own
        mallopt(_M_MMAP_THRESHOLD, 1 << 20)  # a freed array is unmapped, and leaves no hole in the heap
