"""Long work polls here, so that its caller can stop it or keep it inside a memory budget."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Check = Callable[[int], None]
"""A check is told how many bytes are about to be taken. It raises an exception to end the work."""

_checks: ContextVar[tuple[Check, ...]] = ContextVar("checks", default=())


@contextmanager
def watching(check: Check) -> Iterator[None]:
    """Have every `poll` inside this block, on this thread, call `check`.

    The checks of enclosing blocks stay in force, and are called first.
    """
    token = _checks.set((*_checks.get(), check))
    try:
        yield
    finally:
        _checks.reset(token)


def poll(coming_bytes: int = 0) -> None:
    """Call the checks that are in force, any of which may raise. Long loops do so every 0.1 s."""
    for check in _checks.get():
        check(coming_bytes)
