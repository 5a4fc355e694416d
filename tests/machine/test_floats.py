import ctypes
import platform
import sys
from contextlib import contextmanager

import pytest

import ooc
from ooc import _sweep  # noqa: F401  a build with -ffast-math would change the mode as it loads
from ooc.machine.threads import ThreadPool, has_standard_float_mode

MODES = {"flush to zero": 0x8000, "subnormals are zero": 0x40, "down": 0x2000, "up": 0x4000}


@contextmanager
def switched(bits):
    """As another library would do it. The last word of glibc's fenv_t is the register MXCSR."""
    library, before = ctypes.CDLL(None), (ctypes.c_uint32 * 8)()
    library.fegetenv(before)
    library.fesetenv((ctypes.c_uint32 * 8)(*before[:7], before[7] | bits))
    try:
        yield
    finally:
        library.fesetenv(before)


def test_loading_the_kernel_keeps_subnormal_numbers():
    assert (sys.float_info.min / 2).hex() == "0x0.8000000000000p-1022"


@pytest.mark.skipif((platform.machine(), platform.libc_ver()[0]) != ("x86_64", "glibc"), reason="sets MXCSR")
@pytest.mark.parametrize("mode", MODES)
def test_the_callers_mode_changes_no_result_and_stays_as_it_was(mode):
    def sweep():
        return ooc.probability(7, ["0.59", "1e-50"], digits=40).results

    expected = sweep()
    with switched(MODES[mode]):
        found, standard = sweep(), has_standard_float_mode()
        with ThreadPool(1) as pool:
            assert pool.submit(has_standard_float_mode).result()
    assert found == expected
    assert not standard
