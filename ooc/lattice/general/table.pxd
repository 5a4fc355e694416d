# A set of short strings of bytes, numbered in the order of their arrival.

from libc.stdint cimport int32_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcmp
from libcpp.vector cimport vector

cdef extern from * nogil:
    """
    struct Table { std::vector<uint8_t> text; std::vector<uint32_t> ends; std::vector<uint32_t> places; };
    """
    cppclass Table:
        vector[uint8_t] text
        vector[uint32_t] ends
        # Open addressing. A place holds 0, or a string's number plus 1. The bits that the number leaves
        # free are those of the string's digest, so that other strings are seldom fetched from memory.
        vector[uint32_t] places


cdef inline const uint8_t* start_of(const Table* table, int32_t number) noexcept nogil:
    return table.text.const_data() + (table.ends[number - 1] if number else 0)


cdef inline size_t length_of(const Table* table, int32_t number) noexcept nogil:
    return table.text.const_data() + table.ends[number] - start_of(table, number)


cdef inline uint64_t digest(const uint8_t* text, size_t length) noexcept nogil:
    cdef uint64_t value = length
    cdef size_t i
    for i in range(length):
        value = (value ^ text[i]) * 0x9E3779B97F4A7C15ULL
    return value ^ value >> 32


cdef inline int grow(Table* table) except -1:
    """Double the places."""
    cdef uint32_t number, place, hashed, mask = max(2 * table.places.size(), <size_t>16) - 1
    if table.text.size() >> 30:
        raise MemoryError("one step of this lattice has too many states")
    table.places.assign(<size_t>mask + 1, 0)
    for number in range(table.ends.size()):
        hashed = digest(start_of(table, number), length_of(table, number))
        place = hashed & mask
        while table.places[place]:
            place = (place + 1) & mask
        table.places[place] = hashed & ~mask | number + 1
    return 0


cdef inline int32_t number_of(Table* table, const uint8_t* text, size_t length) except -1:
    """Give the number of a string, which is added if it is new."""
    if 3 * table.ends.size() >= 2 * table.places.size():
        grow(table)
    cdef uint32_t mask = table.places.size() - 1, hashed = digest(text, length), place = hashed & mask
    cdef int32_t number
    while table.places[place]:
        number = (table.places[place] & mask) - 1
        if (table.places[place] ^ hashed) & ~mask == 0 and length_of(table, number) == length:
            if not memcmp(start_of(table, number), text, length):
                return number
        place = (place + 1) & mask
    table.text.insert(table.text.end(), text, text + length)
    table.ends.push_back(table.text.size())
    table.places[place] = hashed & ~mask | table.ends.size()
    return table.ends.size() - 1
