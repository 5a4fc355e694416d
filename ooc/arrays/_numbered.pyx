# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""Numbering keys by their order. `np.unique` does so too, but more slowly on a plan's tables."""

from libc.stdint cimport int32_t, uint64_t

import numpy as np


def numbered(const uint64_t[::1] keys):
    """Give the distinct keys in order, and each key's place among them. Nearly sorted keys are quickest."""
    ordered = np.sort(keys)
    places = np.empty(len(keys), np.int32)
    cdef uint64_t[::1] distinct = ordered
    cdef int32_t[::1] place = places
    cdef Py_ssize_t i, low = 0, last = 0, reach, probe
    for i in range(1, keys.shape[0]):
        last += distinct[i] != distinct[i - 1]  # a branch here would often be mispredicted
        distinct[last] = distinct[i]
    for i in range(keys.shape[0]):  # a search starts where the last one ended
        reach = 4
        while distinct[low] > keys[i]:
            low = max(low - reach, 0)
            reach *= 4
        while low + reach <= last and distinct[low + reach] <= keys[i]:
            low += reach
            reach *= 4
        while reach := reach >> 1:
            probe = min(low + reach, last)
            low = probe if distinct[probe] <= keys[i] else low
        place[i] = low
    return ordered[:last + 1].copy(), places
