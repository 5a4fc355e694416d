# cython: boundscheck=False, wraparound=False, initializedcheck=False, cdivision=True
"""From instructions on values to the kernel's loops on slots."""

cimport cython
from libc.stdint cimport int32_t, uint16_t, uint32_t, uint64_t
from libcpp.vector cimport vector

import numpy as np

cdef extern from "kernel/leg.h":
    enum:
        LOAD, RECEIVE, ADD, EMPTY_SITE, OCCUPIED_SITE, SEND, STORE, TOTAL, END
        IF_APART, IF_JOINED, IF_GOING_ON, IF_TOTALLING
        OPCODE_SHIFT, GUARD_SHIFT, GUARD_MASK, ARITY_MASK, ZERO_SLOT, SPARE_SLOT, ABREAST

cdef enum:
    NOTHING = -1  # reads as zero; a write to it is dropped
    ROUND_SHIFT = 4  # the kernel ignores these bits of a head; they put partial sums first
    LAST_ROUND = 7

cdef uint64_t LAST_KEY = ~(<uint64_t>0)  # ends the last loop

OPCODES = LOAD, RECEIVE, ADD, EMPTY_SITE, OCCUPIED_SITE, SEND, STORE, TOTAL
GUARDS = IF_APART, IF_JOINED, IF_GOING_ON, IF_TOTALLING
SHIFTS = OPCODE_SHIFT, GUARD_SHIFT
NO_VALUE = NOTHING

cdef struct Value:
    int32_t original  # the value that it is a copy of, or itself
    int32_t uses  # the reads that are still to come
    int32_t slot


cdef inline bint is_sum(int head) noexcept nogil:
    return ADD <= head >> OPCODE_SHIFT <= OCCUPIED_SITE


@cython.final
cdef class Assembler:
    cdef vector[Value] values
    cdef vector[int32_t] bodies  # of each instruction: its argument, then its operands
    cdef vector[uint64_t] keys  # of each instruction: its stage, its head, and where its body is
    cdef vector[int32_t] terms, unused
    cdef readonly int slots

    def __init__(self, int values):
        self.slots = SPARE_SLOT + 1
        self.values.reserve(values * 5 // 4)
        for _ in range(values):
            self.new_value()

    def take(
        self,
        int most_terms,
        const uint16_t[::1] heads,
        const int32_t[::1] arguments,
        const uint16_t[::1] stages,
        const int32_t[::1] owners,
        const int32_t[::1] operands,
    ):
        """Instruction `owners[i]` has the value `operands[i]`. A copy comes before those that read it."""
        cdef vector[int32_t] first = vector[int32_t](len(heads) + 2), grouped = vector[int32_t](len(owners))
        cdef Py_ssize_t i, k
        for i in range(owners.shape[0]):
            first[owners[i] + 2] += 1
        for i in range(heads.shape[0]):
            first[i + 2] += first[i + 1]
        for i in range(owners.shape[0]):
            grouped[first[owners[i] + 1]] = operands[i]
            first[owners[i] + 1] += 1
        self.keys.reserve(heads.shape[0])
        self.bodies.reserve(heads.shape[0] + owners.shape[0])
        for i in range(heads.shape[0]):
            self.terms.clear()
            for k in range(first[i], first[i + 1]):
                self.terms.push_back(self.values[grouped[k]].original if grouped[k] >= 0 else NOTHING)
            if not is_sum(heads[i]):
                self.append(stages[i], heads[i], arguments[i], 0, self.terms.size())
            elif first[i + 1] - first[i] <= most_terms:
                self.append_sum(stages[i], heads[i], arguments[i])
            else:
                raise AssertionError("a sum has more terms than the error bound allows")

    def code(self, uint32_t slot_words):
        """A loop for each stage and head."""
        cdef uint64_t[::1] keys
        cdef vector[uint32_t] code
        cdef const int32_t* body
        cdef Py_ssize_t i, k, loop = 0
        cdef int head, arity
        cdef uint32_t slot
        self.keys.push_back(LAST_KEY)
        keys = <uint64_t[:self.keys.size()]>self.keys.data()
        np.asarray(keys).sort()
        code.reserve(self.bodies.size() * 9 // 8)
        for i in range(keys.shape[0] - 1):
            head, body = keys[i] >> 32 & 0xFFFF, &self.bodies[<uint32_t>keys[i]]
            arity = head & ARITY_MASK
            if i == 0 or keys[i] >> 32 != keys[i - 1] >> 32:
                code.push_back(head)
                loop = code.size()
                code.push_back(0)
            code[loop] += 1
            code.push_back(body[0])
            for k in range(1, arity + 1):
                slot = self.write(body[k]) if head >> OPCODE_SHIFT <= RECEIVE else self.read(body[k])
                code.push_back(slot_words * slot)
            if is_sum(head):
                code[code.size() - 1 - arity] = slot_words * self.write(body[0])
                while code[loop] % ABREAST and keys[i + 1] >> 32 != keys[i] >> 32:
                    code[loop] += 1
                    code.push_back(slot_words * SPARE_SLOT)
                    code.resize(code.size() + arity, ZERO_SLOT)
        code.push_back(END << OPCODE_SHIFT)
        return np.array(<uint32_t[:code.size()]>code.data())

    cdef inline int32_t new_value(self) except -1:
        self.values.push_back(Value(self.values.size(), 0, ZERO_SLOT))
        return self.values.size() - 1

    cdef inline int append(self, uint64_t stage, int head, int32_t argument, int start, int stop) except -1:
        cdef int k
        self.keys.push_back((stage << 16 | head | stop - start) << 32 | self.bodies.size())
        self.bodies.push_back(argument)
        for k in range(start, stop):
            self.bodies.push_back(self.terms[k])
            if self.terms[k] != NOTHING and head >> OPCODE_SHIFT > RECEIVE:
                self.values[self.terms[k]].uses += 1
        return 0

    cdef inline int append_sum(self, uint64_t stage, int head, int32_t result) except -1:
        """A long sum becomes the smallest tree of short ones, whose loops have no branches to mispredict."""
        cdef int guard = head & GUARD_MASK << GUARD_SHIFT, partial = ADD << OPCODE_SHIFT | guard
        cdef int start = 0, stop, round_ends = self.terms.size()
        if self.terms.empty():
            self.terms.push_back(NOTHING)
        if self.terms.size() == 1 and head == partial and not guard >> GUARD_SHIFT & (IF_APART | IF_JOINED):
            self.values[result].original = self.terms[0]  # a third of all states are copies, and cost nothing
            return 0
        while self.terms.size() - start > 4:
            stop = start + 2 + (self.terms.size() - start - 2) % 3
            if stop > round_ends:
                partial, round_ends = partial + (1 << ROUND_SHIFT), self.terms.size()
            self.terms.push_back(self.new_value())
            self.append(stage, partial, self.terms.back(), start, stop)
            start = stop
        return self.append(stage, head | LAST_ROUND << ROUND_SHIFT, result, start, self.terms.size())

    cdef inline uint32_t write(self, int32_t number) except 0xFFFFFFFF:
        """A value gets the slot that was freed last, which is the one most likely to be in the cache."""
        if number == NOTHING or self.values[number].uses == 0:
            return SPARE_SLOT
        cdef Value* value = &self.values[number]
        if value.slot == ZERO_SLOT:  # the first step writes a value once for each seam
            if self.unused.empty():
                self.unused.push_back(self.slots)
                self.slots += 1
            value.slot = self.unused.back()
            self.unused.pop_back()
        return value.slot

    cdef inline uint32_t read(self, int32_t number) except 0xFFFFFFFF:
        if number == NOTHING:
            return ZERO_SLOT
        cdef Value* value = &self.values[number]
        if value.slot == ZERO_SLOT:
            raise AssertionError("the plan reads a value before it is written")
        value.uses -= 1
        if value.uses == 0:
            self.unused.push_back(value.slot)
        return value.slot
