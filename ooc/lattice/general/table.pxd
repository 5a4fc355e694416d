# A set of short strings of bytes, numbered in the order of their arrival.

from libc.stdint cimport int32_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcmp
from libcpp.vector cimport vector

cdef extern from * nogil:
    """
    struct Table { std::vector<uint8_t> text; std::vector<uint32_t> ends; std::vector<int32_t> places; };
    """
    cppclass Table:
        vector[uint8_t] text
        vector[uint32_t] ends
        vector[int32_t] places  # open addressing: a string's number plus 1, or 0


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


cdef inline size_t place_of(const Table* table, const uint8_t* text, size_t length) noexcept nogil:
    cdef size_t mask = table.places.size() - 1, place = digest(text, length) & mask
    cdef int32_t number = table.places[place] - 1
    while number >= 0:
        if length_of(table, number) == length and not memcmp(start_of(table, number), text, length):
            break
        place = (place + 1) & mask
        number = table.places[place] - 1
    return place


cdef inline int32_t number_of(Table* table, const uint8_t* text, size_t length) except -1:
    """Give the number of a string, which is added if it is new."""
    cdef size_t place
    cdef int32_t number
    if 3 * table.ends.size() >= 2 * table.places.size():
        if table.text.size() >> 30:
            raise MemoryError("one step of this lattice has too many states")
        table.places.assign(max(2 * table.places.size(), <size_t>16), 0)
        for number in range(<int32_t>table.ends.size()):
            table.places[place_of(table, start_of(table, number), length_of(table, number))] = number + 1
    place = place_of(table, text, length)
    if not table.places[place]:
        table.text.insert(table.text.end(), text, text + length)
        table.ends.push_back(table.text.size())
        table.places[place] = table.ends.size()
    return table.places[place] - 1
