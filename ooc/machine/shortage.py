"""Recognising a failed allocation, which Python and its libraries report in many ways."""

import errno
import re
from collections.abc import Iterator
from contextlib import contextmanager

from ooc.errors import Error, OutOfMemory
from ooc.machine import ulimit

_SMALLEST_JOB = 300_000 << 10  # roughly, with all the libraries that a job may load

# From the dynamic loader, threading, HDF5, C++, and C code that fails without saying why.
_SYMPTOMS = re.compile(
    r"failed to map|cannot map|allocat|out of memory|can't start new thread|bad_alloc"
    r"|without (setting an )?exception",
    re.IGNORECASE,
)


def is_shortage(error: BaseException | None) -> bool:
    """Tell whether an error, or its cause, means that memory ran out."""
    if error is None:
        return False
    if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
        return True
    # These types have many other causes, so they count only under ulimit and with a telling message.
    vague = isinstance(error, ImportError | RuntimeError | SystemError | OSError | ValueError)
    if vague and not isinstance(error, Error) and ulimit.limits() and _SYMPTOMS.search(str(error)):
        return True
    return is_shortage(error.__cause__)


@contextmanager
def explaining_shortage() -> Iterator[None]:
    """Turn a failed allocation inside the block into OutOfMemory, with advice for the user."""
    try:
        yield
    except Exception as error:
        if isinstance(error, OutOfMemory) or not is_shortage(error):
            raise
        raise OutOfMemory(_advice()) from error


def _advice() -> str:
    if not (limits := ulimit.limits()):
        return "the machine ran out of memory; try a lower --memory"
    tightest = min(limits, key=lambda limit: limit.unused(0))
    problem = f"out of memory under {tightest.name} {tightest.size >> 10}"
    if tightest.size < _SMALLEST_JOB:
        return f"{problem}; even a small job may need {_SMALLEST_JOB >> 10}"
    return f"{problem}; raise that, or try a lower --memory"
