# A cluster is its reach: the sites still to come that it touches, on each of two sheets.

from libc.stdint cimport uint64_t

cdef extern from * nogil:
    ctypedef unsigned long long Sites "unsigned __int128"  # a mask of a frontier
    int trailing_zeros "__builtin_ctzll"(uint64_t)

cdef enum:
    MOST_SITES = 128

cdef struct Reach:
    Sites front, back


cdef inline int lowest(Sites sites) noexcept nogil:
    cdef uint64_t low = <uint64_t>sites
    return trailing_zeros(low) if low else 64 + trailing_zeros(<uint64_t>(sites >> 64))


cdef inline Sites sites_of(Reach reach) noexcept nogil:
    return reach.front | reach.back


cdef inline bint is_empty(Reach reach) noexcept nogil:
    return sites_of(reach) == 0


cdef inline Reach flipped(Reach reach, bint flip) noexcept nogil:
    return Reach(reach.back, reach.front) if flip else reach


cdef inline Reach joined(Reach one, Reach other) noexcept nogil:
    return Reach(one.front | other.front, one.back | other.back)


cdef inline bint starts_at_back(Reach reach) noexcept nogil:
    """Say whether a cluster's left end is on the back sheet.

    A site on both sheets lies between the cluster's two ends, and counts as being on the left one's.
    """
    cdef Sites single = reach.front ^ reach.back, first = single & -single
    return first != 0 and (first & reach.back != 0) != (reach.front & reach.back & first - 1 != 0)


cdef inline bint comes_before(Sites one, Sites other) noexcept nogil:
    """Compare two masks as lists of sites from left to right, in the order of a dictionary."""
    cdef Sites first = (one ^ other) & -(one ^ other)
    return first != 0 and (other >= first if one & first != 0 else one < first)


cdef inline bint is_left_of(Reach one, Reach other) noexcept nogil:
    return comes_before(sites_of(one), sites_of(other))


cdef inline bint is_less(Reach one, Reach other) noexcept nogil:
    return one.front < other.front if one.back == other.back else one.back < other.back


cdef inline Reach renumbered(Reach reach, const Reach* images) noexcept nogil:
    cdef Reach result = Reach(0, 0)
    while reach.front != 0:
        result = joined(result, images[lowest(reach.front)])
        reach.front &= reach.front - 1
    while reach.back != 0:
        result = joined(result, flipped(images[lowest(reach.back)], True))
        reach.back &= reach.back - 1
    return result
