"""Threads that are fit for a job: they keep within `ulimit`, and they round as the error bounds assume.

The bounds assume the standard floating-point mode, which rounds to nearest and keeps subnormal numbers. The
mode belongs to a thread, and new threads inherit it. Loading any library that was linked with -ffast-math
is enough to change it.
"""

import ctypes
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import ParamSpec, TypeVar

from ooc.errors import Failed, Refused
from ooc.machine import ulimit

_Arguments = ParamSpec("_Arguments")
_Returned = TypeVar("_Returned")

_stack_size_lock = threading.Lock()


class ThreadPool(ThreadPoolExecutor):
    """A pool whose threads work in the standard floating-point mode, and have small stacks under ulimit."""

    def __init__(self, threads: int, thread_name_prefix: str = "ooc") -> None:
        super().__init__(threads, thread_name_prefix)
        self._limited = bool(ulimit.limits())

    def submit(
        self, work: Callable[_Arguments, _Returned], /, *args: _Arguments.args, **kwargs: _Arguments.kwargs
    ) -> Future[_Returned]:
        """Queue a call, and raise Failed if it needs a new thread that cannot be started."""

        def in_standard_mode() -> _Returned:
            set_standard_float_mode()
            return work(*args, **kwargs)

        with _starting_thread(small_stack=self._limited):
            return super().submit(in_standard_mode)


def start_daemon(work: Callable[[], None], name: str) -> None:
    """Start a thread that does not keep the process alive."""
    with _starting_thread(small_stack=bool(ulimit.limits())):
        threading.Thread(target=work, name=name, daemon=True).start()


def has_standard_float_mode() -> bool:
    """Tell whether the calling thread keeps subnormal numbers and rounds to nearest."""
    least = sys.float_info.min
    half_ulp = sys.float_info.epsilon / 2
    keeps_subnormals = least / 4 * 4 == least
    rounds_to_nearest = 1 + half_ulp == 1 and 1 + 1.5 * half_ulp > 1
    return keeps_subnormals and rounds_to_nearest


def set_standard_float_mode() -> None:
    """Put the calling thread in the standard mode, or raise Refused."""
    if has_standard_float_mode():
        return
    library = ctypes.CDLL(None)
    if hasattr(library, "fesetenv"):
        # FE_DFL_ENV is the address of a variable on macOS, and -1 in glibc and musl.
        library.fesetenv(library._FE_DFL_ENV if sys.platform == "darwin" else ctypes.c_void_p(-1))
    if not has_standard_float_mode():
        raise Refused("some library has changed how this process rounds; run ooc in a process of its own")


@contextmanager
def _starting_thread(*, small_stack: bool) -> Iterator[None]:
    """Set the stack size of the threads that start inside the block, and explain a failure to start."""
    try:
        if not small_stack:
            yield
            return
        with _stack_size_lock:  # the setting is the whole process's, so it is put back
            before = threading.stack_size(ulimit.STACK_BYTES)
            try:
                yield
            finally:
                threading.stack_size(before)
    except RuntimeError as error:
        if "can't start new thread" not in str(error):
            raise
        raise Failed("cannot start a thread: lower --threads, or raise ulimit -u or ulimit -v") from error
