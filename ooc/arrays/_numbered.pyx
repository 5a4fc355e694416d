# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""A job that numpy does too, but more slowly on a plan's tables."""

from libc.stdint cimport int32_t, uint64_t

import numpy as np


def numbered(const uint64_t[::1] keys):
    """The distinct keys in order, and each key's place among them. Quick if the keys are nearly in order."""
    ordered, places = np.sort(keys), np.empty(len(keys), np.int32)
    cdef uint64_t[::1] distinct = ordered
    cdef int32_t[::1] place = places
    cdef Py_ssize_t i, low = 0, last = 0, reach, probe
    for i in range(1, keys.shape[0]):
        last += distinct[i] != distinct[i - 1]
        distinct[last] = distinct[i]
    for i in range(keys.shape[0]):  # a search starts where the last one ended
        reach = 4
        while distinct[low] > keys[i]:
            low, reach = max(low - reach, 0), 4 * reach
        while low + reach <= last and distinct[low + reach] <= keys[i]:
            low, reach = low + reach, 4 * reach
        while reach := reach >> 1:
            probe = min(low + reach, last)
            low = probe if distinct[probe] <= keys[i] else low
        place[i] = low
    return ordered[:last + 1].copy(), places
