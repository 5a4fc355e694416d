"""The floating-point mode that the error bounds assume: round to nearest, and keep subnormal numbers.

The mode belongs to a thread, and new threads inherit it. Loading any library that was linked with
-ffast-math is enough to change it.
"""

import ctypes
import sys

from ooc.errors import Refused


def is_standard() -> bool:
    least, half_ulp = sys.float_info.min, sys.float_info.epsilon / 2
    return least / 4 * 4 == least and 1 + half_ulp == 1 and 1 + 1.5 * half_ulp > 1


def make_standard() -> None:
    """For the calling thread."""
    if is_standard():
        return
    library = ctypes.CDLL(None)
    if hasattr(library, "fesetenv"):
        # FE_DFL_ENV is the address of a variable on macOS, and -1 in glibc and musl.
        library.fesetenv(library._FE_DFL_ENV if sys.platform == "darwin" else ctypes.c_void_p(-1))
    if not is_standard():
        raise Refused("some library has changed how this process rounds; run ooc in a process of its own")
