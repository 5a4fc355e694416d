# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""Every state and move of a seamless sweep, as tables. The rules are in states.h."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t
from libcpp.memory cimport unique_ptr
from libcpp.vector cimport vector

import numpy as np

cdef extern from "lattice/seamless/states.h" namespace "seamless" nogil:
    enum:
        SLOTS "seamless::MOST_SLOTS"

    cdef struct Reach:
        uint64_t front, back

    cppclass Step:
        uint64_t slot, certain, finished
        Reach around
        bint wraps, is_random
        vector[int] images
        vector[Reach] near

    cppclass Layer:
        int32_t size
        vector[int32_t] successors
        size_t bytes()
        void forget_states()

    cppclass Closure:
        vector[Layer] layers
        Closure(const vector[Step]& steps, bint spanning) except +
        bint grow(int64_t most) except +

MOST_SLOTS = SLOTS


@cython.final
cdef class StateSearch:
    """The search for all states of a period. It is done in slices, so that the caller can stop it."""

    cdef unique_ptr[Closure] closure
    cdef readonly bint is_complete

    def __init__(self, steps, bint spanning):
        """Start from the steps of period.py. The event is to span, or else not to wrap."""
        cdef vector[Step] own
        cdef Step one
        for step in steps:
            one.slot = step.slot
            one.certain = step.certain
            one.finished = step.finished
            one.around = Reach(step.around[0], step.around[1])
            one.wraps = step.wraps
            one.is_random = step.is_random
            one.images = step.images
            one.near.clear()
            for front, back in step.near:
                one.near.push_back(Reach(front, back))
            own.push_back(one)
        self.closure.reset(new Closure(own, spanning))

    def grow(self, int64_t most):
        """Follow about so many more states. This lets go of the GIL."""
        with nogil:
            self.is_complete = self.closure.get().grow(most)

    def sizes(self):
        """Return the number of states so far, the bytes that they take, and those of the largest step."""
        cdef vector[Layer]* layers = &self.closure.get().layers
        cdef size_t i, states = 0, held = 0, largest = 0
        for i in range(layers.size()):
            states += layers[0][i].size
            held += layers[0][i].bytes()
            largest = max(largest, layers[0][i].bytes())
        return states, held, largest

    def tables(self):
        """Return, for each step, the two successors of every state. This uses the search up.

        States are numbered from 1, and the very first is the seed. Number 0 takes what is dropped.
        """
        cdef vector[Layer]* layers = &self.closure.get().layers
        cdef vector[int32_t] spent
        cdef size_t i
        tables = []
        for i in range(layers.size()):
            layers[0][i].forget_states()
            spent.swap(layers[0][i].successors)
            tables.append(np.array(<int32_t[:spent.size()]>spent.data()))
            spent = vector[int32_t]()
        return tables
