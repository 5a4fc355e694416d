"""Starting threads that are fit for a job: within `ulimit`, and in the standard floating-point mode."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import ParamSpec, TypeVar

from ooc.errors import Failed
from ooc.machine import floats, ulimit

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_stack_size_lock = threading.Lock()


class ThreadPool(ThreadPoolExecutor):
    def __init__(self, threads: int, thread_name_prefix: str = "ooc") -> None:
        super().__init__(threads, thread_name_prefix)
        self._limited = bool(ulimit.limits())

    def submit(
        self, work: Callable[Arguments, Result], /, *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Future[Result]:
        def in_standard_mode() -> Result:
            floats.make_standard()
            return work(*args, **kwargs)

        with _starting(small_stack=self._limited):
            return super().submit(in_standard_mode)


def start_daemon(work: Callable[[], None], name: str) -> None:
    with _starting(small_stack=bool(ulimit.limits())):
        threading.Thread(target=work, name=name, daemon=True).start()


@contextmanager
def _starting(*, small_stack: bool) -> Iterator[None]:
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
