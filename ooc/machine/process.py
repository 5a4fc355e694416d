"""What the system knows about this process: its memory, its processor and where its pid is valid."""

import ctypes
import os
import resource
import sys
from contextlib import suppress
from pathlib import Path

PROC_SELF = Path("/proc/self")
_TOKEN = os.urandom(8).hex()
_MALLOC_TRIM = getattr(ctypes.CDLL(None), "malloc_trim", None)


def read_system_file(path: Path) -> str:
    """Read one of the text files in which Linux describes itself. On other systems it reads as empty."""
    try:
        return path.read_text(errors="surrogateescape").strip()
    except OSError:
        return ""


def status_bytes(name: str) -> int:
    """Return a size from this process's status file, such as VmSize, or 0 if there is none."""
    _, _, rest = read_system_file(PROC_SELF / "status").partition(f"\n{name}:")
    words = rest.split(maxsplit=1)
    return int(words[0]) << 10 if words else 0


def resident_memory() -> int:
    """Return the bytes that this process holds in memory now."""
    if resident := status_bytes("VmRSS"):
        return resident
    import psutil  # slow to import, and Linux does without

    return int(psutil.Process().memory_info().rss)


def peak_memory() -> int:
    """Return the most bytes that this process has held in memory."""
    if peak := status_bytes("VmHWM"):  # on Linux, ru_maxrss would include the parent's peak
        return peak
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit


def trim_heap() -> None:
    """Give freed memory back to the system. glibc would keep it, and it counts against the budget."""
    if _MALLOC_TRIM:
        _MALLOC_TRIM(0)


def processor_name() -> str:
    """Return the model of the processor, or else its architecture."""
    with suppress(OSError), Path("/proc/cpuinfo").open(errors="replace") as lines:
        for line in lines:  # the whole file takes long on many cores
            if line.startswith(("model name", "CPU part")):
                return line.partition(":")[2].strip()
    return os.uname().machine


def process_space() -> str:
    """Return a text that two processes share only if a pid means the same to both."""
    boot = read_system_file(PROC_SELF.parent / "sys/kernel/random/boot_id")
    namespace = ""
    with suppress(OSError):
        namespace = str((PROC_SELF / "ns/pid").readlink())
    if sys.platform == "linux" and not (boot and namespace):
        return _TOKEN  # a host name alone may be that of many containers
    return f"{os.uname().nodename} {boot} {namespace}"
