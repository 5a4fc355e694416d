# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""From ordered instructions on values to the kernel's code on slots."""

from libc.stdint cimport int32_t, int64_t, uint16_t, uint32_t
from libcpp.vector cimport vector

import numpy as np

cdef extern from "kernel/leg.h":
    enum:
        LOAD, RECEIVE, ADD, EMPTY_SITE, OCCUPIED_SITE, SEND, STORE, TOTAL, END
        IF_APART, IF_JOINED, IF_GOING_ON
        OPCODE_SHIFT, GUARD_SHIFT, ARITY_MASK, ZERO_SLOT, SPARE_SLOT

OPCODES = LOAD, RECEIVE, ADD, EMPTY_SITE, OCCUPIED_SITE, SEND, STORE, TOTAL
GUARDS = IF_APART, IF_JOINED, IF_GOING_ON
SHIFTS = OPCODE_SHIFT, GUARD_SHIFT


cdef class Slots:
    """Gives a value the slot that was freed last, which is the one most likely to be in the cache."""

    cdef vector[int32_t] slot, uses  # of each value
    cdef vector[int32_t] readers, unused  # how many reads each slot still awaits; those that await none

    cdef inline uint32_t write(self, int32_t value) noexcept nogil:
        if value < 0 or self.uses[value] == 0:
            return SPARE_SLOT
        if self.slot[value] == ZERO_SLOT:  # the first step writes a value once for each seam
            if self.unused.empty():
                self.unused.push_back(self.readers.size())
                self.readers.push_back(0)
            self.slot[value] = self.unused.back()
            self.readers[self.slot[value]] = self.uses[value]
            self.unused.pop_back()
        return self.slot[value]

    cdef inline uint32_t read(self, int32_t value) except 0xFFFFFFFF nogil:
        if value < 0:
            return ZERO_SLOT
        cdef int32_t slot = self.slot[value]
        if slot == ZERO_SLOT:
            raise AssertionError("the plan reads a value before it is written")
        self.readers[slot] -= 1
        if self.readers[slot] == 0:
            self.unused.push_back(slot)
        return slot

    cdef inline int share(self, int32_t value, int32_t copy) except -1 nogil:
        self.readers[self.slot[value]] += self.uses[copy]
        self.slot[copy] = self.read(value)
        return 0


def assemble(
    const int64_t[::1] order,
    const uint16_t[::1] heads,
    const int32_t[::1] arguments,
    const int32_t[::1] owners,
    const int32_t[::1] operands,
    int values,
    uint32_t slot_words,
):
    """The code, and how many slots it needs. Instruction `owners[i]` has the value `operands[i]`."""
    cdef Py_ssize_t count = order.shape[0], i, k, op, loop = 0
    cdef vector[int32_t] ends = vector[int32_t](count + 1), grouped = vector[int32_t](operands.shape[0])
    cdef vector[uint32_t] code
    cdef const int32_t* own
    cdef uint32_t slot
    cdef int opcode, arity, head = -1
    cdef Slots slots = Slots()
    slots.slot.resize(values, ZERO_SLOT)
    slots.uses.resize(values)
    slots.readers.resize(SPARE_SLOT + 1)
    code.reserve(2 * count + operands.shape[0])
    with nogil:
        for i in range(count):
            ends[i + 1] = ends[i] + (heads[i] & ARITY_MASK)
        for i in range(operands.shape[0]):
            grouped[ends[owners[i]]] = operands[i]
            ends[owners[i]] += 1
            if operands[i] >= 0 and heads[owners[i]] >> OPCODE_SHIFT > RECEIVE:
                slots.uses[operands[i]] += 1
        for i in range(count):
            op = order[i]
            opcode, arity = heads[op] >> OPCODE_SHIFT, heads[op] & ARITY_MASK
            own = &grouped[ends[op] - arity]
            if opcode == ADD and arity == 1 and not heads[op] >> GUARD_SHIFT & (IF_APART | IF_JOINED):
                slots.share(own[0], arguments[op])  # half of all states are plain copies, and cost nothing
                continue
            if heads[op] != head:
                head, loop = heads[op], code.size() + 1
                code.push_back(head)
                code.push_back(0)
            code[loop] += 1
            code.push_back(arguments[op])
            for k in range(arity):
                slot = slots.write(own[k]) if opcode <= RECEIVE else slots.read(own[k])
                code.push_back(slot_words * slot)
            if ADD <= opcode <= OCCUPIED_SITE:
                code[code.size() - 1 - arity] = slot_words * slots.write(arguments[op])
        code.push_back(END << OPCODE_SHIFT)
    return np.array(<uint32_t[:code.size()]>code.data()), slots.readers.size()
