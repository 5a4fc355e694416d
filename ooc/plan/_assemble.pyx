# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""From ordered instructions on values to the kernel's code on slots."""

from libc.stdint cimport int32_t, int64_t, uint16_t, uint32_t
from libcpp.vector cimport vector

import numpy as np

cdef extern from "kernel/leg.h":
    enum:
        LOAD, RECEIVE, ADD, EMPTY_SITE, OCCUPIED_SITE, SEND, STORE, TOTAL, END
        IF_APART, IF_JOINED, IF_GOING_ON
        OPCODE_SHIFT, GUARD_SHIFT, ZERO_SLOT, SPARE_SLOT

OPCODES = LOAD, RECEIVE, ADD, EMPTY_SITE, OCCUPIED_SITE, SEND, STORE, TOTAL
GUARDS = IF_APART, IF_JOINED, IF_GOING_ON
SHIFTS = OPCODE_SHIFT, GUARD_SHIFT


cdef class Slots:
    """Gives a value the slot that was freed last, which is the one most likely to be in the cache."""

    cdef vector[int32_t] slot, uses, unused
    cdef int32_t count

    cdef inline uint32_t write(self, int32_t value) noexcept nogil:
        if value < 0 or self.uses[value] == 0:
            return SPARE_SLOT
        if self.slot[value] == ZERO_SLOT:  # the first step writes a value once for each seam
            if self.unused.empty():
                self.unused.push_back(self.count)
                self.count += 1
            self.slot[value] = self.unused.back()
            self.unused.pop_back()
        return self.slot[value]

    cdef inline uint32_t read(self, int32_t value) except 0xFFFFFFFF nogil:
        if value < 0:
            return ZERO_SLOT
        if self.slot[value] == ZERO_SLOT:
            raise AssertionError("the plan reads a value before it is written")
        self.uses[value] -= 1
        if self.uses[value] == 0:
            self.unused.push_back(self.slot[value])
        return self.slot[value]


def assemble(
    const int64_t[::1] order,
    const uint16_t[::1] heads,
    const int32_t[::1] arguments,
    const int32_t[::1] owners,
    const int32_t[::1] operands,
    int values,
):
    """The code, and how many slots it needs. Instruction `owners[i]` has the value `operands[i]`."""
    cdef Py_ssize_t count = order.shape[0], i, k, op, at = 0, run = 0
    cdef vector[int32_t] ends = vector[int32_t](count + 1), grouped = vector[int32_t](operands.shape[0])
    cdef int opcode, arity_mask = (1 << GUARD_SHIFT) - 1, head = -1
    cdef Slots slots = Slots()
    slots.slot.resize(values, ZERO_SLOT)
    slots.uses.resize(values)
    slots.count = SPARE_SLOT + 1

    cdef Py_ssize_t words = count + operands.shape[0] + 1
    for i in range(count):
        ends[i + 1] = ends[i] + (heads[i] & arity_mask)
        words += 2 * (i == 0 or heads[order[i]] != heads[order[i - 1]])
    result = np.empty(words, np.uint32)
    cdef uint32_t[::1] code = result
    with nogil:
        for i in range(operands.shape[0]):
            grouped[ends[owners[i]]] = operands[i]
            ends[owners[i]] += 1
            if operands[i] >= 0 and heads[owners[i]] >> OPCODE_SHIFT > RECEIVE:
                slots.uses[operands[i]] += 1
        for i in range(count):
            op = order[i]
            if heads[op] != head:
                head, run, at = heads[op], at + 1, at + 2
                code[run - 1], code[run] = head, 0
            code[run] += 1
            opcode = head >> OPCODE_SHIFT
            for k in range(head & arity_mask):
                if opcode <= RECEIVE:
                    code[at + 1 + k] = slots.write(grouped[ends[op] - (head & arity_mask) + k])
                else:
                    code[at + 1 + k] = slots.read(grouped[ends[op] - (head & arity_mask) + k])
            code[at] = slots.write(arguments[op]) if ADD <= opcode <= OCCUPIED_SITE else arguments[op]
            at += 1 + (head & arity_mask)
        code[at] = END << OPCODE_SHIFT
    return result, slots.count
