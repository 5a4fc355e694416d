# cython: boundscheck=False, wraparound=False, initializedcheck=False, cdivision=True
"""From instructions on values to the kernel's loops on slots."""

cimport cython
from libc.stdint cimport int32_t, uint32_t, uint64_t
from libcpp.vector cimport vector

import numpy as np

cdef extern from "kernel/leg.h":
    enum:
        LOAD, SEED, RECEIVE, WEIGH, ADD, EMPTY_SITE, OCCUPIED_SITE, ONE_EMPTY, TWO_EMPTY
        SEND, STORE, TOTAL, END
        IF_GOING_ON, IF_TOTALLING, OPCODE_SHIFT, VARIANT_SHIFT, VARIANT_MASK, GUARD_SHIFT, ARITY_MASK
        CHANNEL_BITS, ZERO_SLOT, SPARE_SLOT, ABREAST

cdef enum:
    NOTHING = -1  # reads as zero; a write to it is dropped
    ROUND_SHIFT = 4  # the kernel ignores these bits of a head; they put partial sums first
    LAST_ROUND = 7
    BODY_BITS = 27  # the parts of a key
    HEAD_BITS = 19

cdef uint64_t LAST_KEY = ~(<uint64_t>0)  # ends the last loop

OPCODES = LOAD, SEED, RECEIVE, WEIGH, ADD, OCCUPIED_SITE, SEND, STORE, TOTAL
GUARDS = IF_GOING_ON << GUARD_SHIFT, IF_TOTALLING << GUARD_SHIFT
SHIFTS = OPCODE_SHIFT, VARIANT_SHIFT, CHANNEL_BITS
NO_VALUE, MOST_VARIANTS, STAGES = NOTHING, VARIANT_MASK, (1 << 64 - HEAD_BITS - BODY_BITS) - 1

cdef struct Value:
    int32_t original  # the value that it is a copy of, or itself
    int32_t uses  # the reads that are still to come
    int32_t slot


cdef inline bint is_sum(int head) noexcept nogil:
    return ADD <= head >> OPCODE_SHIFT <= TWO_EMPTY


cdef inline int with_opcode(int head, int opcode) noexcept nogil:
    return head & (1 << OPCODE_SHIFT) - 1 | opcode << OPCODE_SHIFT


@cython.final
cdef class Assembler:
    """Turns the instructions of one program into code. Call `take` once, and then `code`.

    Long sums become trees of short ones, and copies vanish. Instructions with the same stage and head make
    one loop. A value has a slot from its first write to its last read.
    """

    cdef vector[Value] values
    cdef vector[int32_t] bodies  # of each instruction: its argument, then its operands
    cdef vector[uint64_t] keys  # of each instruction: its stage, its head, and where its body is
    cdef vector[int32_t] terms, weighed, unused
    cdef readonly int slots

    def __init__(self, int values):
        self.slots = SPARE_SLOT + 1
        self.values.reserve(values * 5 // 4)
        for _ in range(values):
            self.new_value()

    def take(
        self,
        int most_terms,
        const int32_t[::1] heads,
        const int32_t[::1] arguments,
        const int32_t[::1] stages,
        const int32_t[::1] owners,
        const int32_t[::1] operands,
    ):
        """Take in all instructions. A copy must come before those that read it.

        Instruction `owners[i] // 2` has the value `operands[i]`, which is weighed as an empty site if
        `owners[i]` is odd.
        """
        cdef vector[int32_t] first = vector[int32_t](len(heads) + 2), grouped = vector[int32_t](len(owners))
        cdef Py_ssize_t i, k
        for i in range(owners.shape[0]):
            first[owners[i] // 2 + 2] += 1
        for i in range(heads.shape[0]):
            first[i + 2] += first[i + 1]
        for i in range(owners.shape[0]):
            grouped[first[owners[i] // 2 + 1]] = 2 * operands[i] + owners[i] % 2
            first[owners[i] // 2 + 1] += 1
        self.keys.reserve(heads.shape[0])
        self.bodies.reserve(heads.shape[0] + owners.shape[0])
        for i in range(heads.shape[0]):
            self.terms.clear()
            self.weighed.clear()
            for k in range(first[i], first[i + 1]):
                if grouped[k] & 1:
                    self.weighed.push_back(self.original(grouped[k] >> 1))
                else:
                    self.terms.push_back(self.original(grouped[k] >> 1))
            if not is_sum(heads[i]):
                self.append(stages[i], heads[i], arguments[i], 0, self.terms.size())
            elif first[i + 1] - first[i] > most_terms:
                raise OverflowError("a sum has more terms than the error bound allows")
            elif self.weighed.empty():
                self.append_sum(stages[i], heads[i], arguments[i])
            elif self.terms.empty():
                self.terms.swap(self.weighed)
                self.append_sum(stages[i], with_opcode(heads[i], EMPTY_SITE), arguments[i])
            else:
                self.append_mixed(stages[i], heads[i], arguments[i])

    def code(self, uint32_t slot_words):
        """Give the code, which has a loop for each stage and head."""
        cdef uint64_t[::1] keys
        cdef vector[uint32_t] code
        cdef const int32_t* body
        cdef Py_ssize_t i, k, loop = 0
        cdef int head, arity
        cdef uint32_t slot
        if self.bodies.size() >> BODY_BITS:
            raise OverflowError("a program is too long")
        self.keys.push_back(LAST_KEY)
        keys = <uint64_t[:self.keys.size()]>self.keys.data()
        np.asarray(keys).sort()
        code.reserve(self.bodies.size() * 9 // 8)
        for i in range(keys.shape[0] - 1):
            head = keys[i] >> BODY_BITS & (1 << HEAD_BITS) - 1
            body = &self.bodies[keys[i] & (1 << BODY_BITS) - 1]
            arity = head & ARITY_MASK
            if i == 0 or keys[i] >> BODY_BITS != keys[i - 1] >> BODY_BITS:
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
                while code[loop] % ABREAST and keys[i + 1] >> BODY_BITS != keys[i] >> BODY_BITS:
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
        self.keys.push_back((stage << HEAD_BITS | head | stop - start) << BODY_BITS | self.bodies.size())
        self.bodies.push_back(argument)
        for k in range(start, stop):
            self.bodies.push_back(self.terms[k])
            if self.terms[k] != NOTHING and head >> OPCODE_SHIFT > RECEIVE:
                self.values[self.terms[k]].uses += 1
        return 0

    cdef inline int32_t original(self, int32_t value) noexcept:
        return self.values[value].original if value >= 0 else NOTHING

    cdef inline int shorten(self, uint64_t stage, int head, int most) except -1:
        """Add up terms until `most` are left, and say where those start.

        A long sum becomes the smallest tree of short ones, whose loops have no branches to mispredict.
        """
        cdef int partial = with_opcode(head, ADD), start = 0, stop, round_ends = self.terms.size()
        while <int>self.terms.size() - start > most:
            stop = start + 2 + (self.terms.size() - start - most - 1) % 3
            if stop > round_ends:
                partial += 1 << ROUND_SHIFT
                round_ends = self.terms.size()
            self.terms.push_back(self.new_value())
            self.append(stage, partial, self.terms.back(), start, stop)
            start = stop
        return start

    cdef inline int append_sum(self, uint64_t stage, int head, int32_t result) except -1:
        cdef int start
        if self.terms.empty():
            self.terms.push_back(NOTHING)
        if self.terms.size() == 1 and head >> VARIANT_SHIFT == ADD << OPCODE_SHIFT - VARIANT_SHIFT:
            self.values[result].original = self.terms[0]  # a third of all states are copies, and cost nothing
            return 0
        start = self.shorten(stage, head, 4)
        return self.append(stage, head | LAST_ROUND << ROUND_SHIFT, result, start, self.terms.size())

    cdef inline int append_mixed(self, uint64_t stage, int head, int32_t result) except -1:
        """Append the sum for a state that both an empty site and an occupied one lead to."""
        cdef int plain, start, opcode
        if head >> OPCODE_SHIFT == OCCUPIED_SITE:
            plain = self.new_value()
            self.append_sum(stage, head, plain)
            self.terms.assign(1, plain)
        plain = self.shorten(stage, head, 2)
        self.terms.swap(self.weighed)
        start = self.shorten(stage, head, 2)
        opcode = ONE_EMPTY + self.terms.size() - start - 1
        self.terms.insert(self.terms.end(), self.weighed.begin() + plain, self.weighed.end())
        return self.append(stage, with_opcode(head, opcode), result, start, self.terms.size())

    cdef inline uint32_t write(self, int32_t number) except 0xFFFFFFFF:
        """A value gets the slot that was freed last, which is the one most likely to be in the cache."""
        if number == NOTHING or self.values[number].uses == 0:
            return SPARE_SLOT
        cdef Value* value = &self.values[number]
        if value.slot == ZERO_SLOT:  # the first step writes a value once for each variant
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
