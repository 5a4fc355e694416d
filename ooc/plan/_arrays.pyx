# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""Two loops that numpy has too, but runs more slowly on a plan's tables."""

from libc.stdint cimport int32_t, uint64_t

import numpy as np


def counts(const int32_t[::1] numbers, int length):
    """np.bincount, in one pass and with no copy."""
    result = np.zeros(length, np.int32)
    cdef int32_t[::1] count = result
    cdef Py_ssize_t i
    for i in range(numbers.shape[0]):
        count[numbers[i]] += 1
    return result


def places(const uint64_t[::1] distinct, const uint64_t[::1] keys):
    """np.searchsorted for keys that are all there. A search starts where the last one ended."""
    result = np.empty(len(keys), np.int32)
    cdef int32_t[::1] place = result
    cdef Py_ssize_t i, low = 0, reach, probe, last = distinct.shape[0] - 1
    for i in range(keys.shape[0]):
        reach = 4
        while distinct[low] > keys[i]:
            low, reach = max(low - reach, 0), 4 * reach
        while low + reach <= last and distinct[low + reach] <= keys[i]:
            low, reach = low + reach, 4 * reach
        while reach := reach >> 1:
            probe = min(low + reach, last)
            low = probe if distinct[probe] <= keys[i] else low
        place[i] = low
    return result
