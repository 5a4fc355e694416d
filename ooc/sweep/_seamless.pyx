# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""The loop of a seamless sweep. The arithmetic is in seamless.h."""

cimport cython
from libc.stdint cimport int32_t, int64_t
from libcpp.vector cimport vector

import numpy as np

cdef extern from "sweep/seamless.h" namespace "seamless" nogil:
    enum:
        MOST_DOUBLES

    cdef struct StepTable:
        const int32_t* successors
        int64_t size
        const double* factors

    void advance_in(
        int doubles, const StepTable* steps, int count, int periods, void* weights, void* spare,
        const double* scale, double* total,
    )


@cython.final
cdef class WeightList:
    """The weight of every state at the start of a period, for two values of p. It starts in the seed."""

    cdef vector[StepTable] steps
    cdef double[:, :, ::1] weights, spare
    cdef list tables
    cdef readonly object factors  # by step, by empty or occupied, by plane and by p; the caller fills it in

    def __init__(self, list tables, int doubles):
        """Take the tables of a StateSearch. A weight is the sum of so many doubles."""
        cdef const int32_t[::1] table
        self.tables = tables
        self.factors = np.zeros((len(tables), 2, MOST_DOUBLES, 2))
        cdef double[:, :, :, ::1] factors = self.factors
        for step, table in enumerate(tables):
            self.steps.push_back(StepTable(&table[0], table.shape[0] // 2, &factors[step, 0, 0, 0]))
        shape = max(map(len, tables)) // 2, doubles, 2
        self.weights = np.zeros(shape)
        self.spare = np.zeros(shape)
        self.weights[1, 0, :] = 1

    def advance(self, int periods, scales):
        """Scale the weights by these powers of two, and sweep so many periods without the GIL.

        For each p, this returns some doubles whose sum is that of all weights.
        """
        cdef double[2] scale = scales
        cdef double[MOST_DOUBLES * 2] total = [0, 0, 0, 0, 0, 0]
        with nogil:
            advance_in(
                self.weights.shape[1], self.steps.data(), self.steps.size(), periods,
                &self.weights[0, 0, 0], &self.spare[0, 0, 0], scale, total,
            )
        return [[total[2 * plane + lane] for plane in range(MOST_DOUBLES)] for lane in range(2)]
