"""What the system knows about a process."""

import ctypes
import os
import resource
import sys
from contextlib import suppress

from ooc.machine import proc

_TOKEN = os.urandom(8).hex()
_MALLOC_TRIM = getattr(ctypes.CDLL(None), "malloc_trim", None)


def resident_memory() -> int:
    if resident := proc.status_bytes("VmRSS"):
        return resident
    import psutil  # slow to import, and Linux does without

    return int(psutil.Process().memory_info().rss)


def peak_memory() -> int:
    """The peak resident bytes of this process. On Linux, ru_maxrss would include the parent's."""
    unit = 1 if sys.platform == "darwin" else 1024
    return proc.status_bytes("VmHWM") or resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit


def process_space() -> str:
    """Text that two processes share only if a pid means the same to both."""
    boot, namespace = proc.read(proc.SELF.parent / "sys/kernel/random/boot_id"), ""
    with suppress(OSError):
        namespace = str((proc.SELF / "ns/pid").readlink())
    if sys.platform == "linux" and not (boot and namespace):
        return _TOKEN  # a host name alone may be that of many containers
    return f"{os.uname().nodename} {boot} {namespace}"


def trim_heap() -> None:
    """Hand back what has been freed; glibc would keep it, and it counts against the budget."""
    if _MALLOC_TRIM:
        _MALLOC_TRIM(0)
