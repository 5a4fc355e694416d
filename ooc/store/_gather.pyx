# cython: boundscheck=False, wraparound=False
"""Many small direct reads in one call. In a tight budget, Python would take longer than the disk."""

from cpython.buffer cimport Py_buffer
from cpython.memoryview cimport PyMemoryView_Check, PyMemoryView_GET_BUFFER
from libc.stdint cimport int64_t
from libcpp.vector cimport vector
from posix.fcntl cimport O_CLOEXEC, O_RDONLY, open
from posix.uio cimport iovec, preadv
from posix.unistd cimport close

cdef extern from "<fcntl.h>" nogil:
    """
    #ifdef O_DIRECT
    enum { DIRECT = O_DIRECT };
    #else
    enum { DIRECT = 0 };
    #endif
    """
    enum:
        DIRECT


def gather(list paths, vector[int64_t] offsets, list pages, size_t most_at_once):
    """Fill pages[i], a memoryview, from offsets[i] of the file paths[i], in bytes.

    It stops at the first thing that is not a plain success, and gives the number of pages filled.
    """
    cdef vector[const char*] names
    cdef vector[iovec] pieces = vector[iovec](len(pages))
    cdef Py_buffer* view
    cdef size_t start = 0, stop, count = len(pages)
    cdef int64_t length
    cdef int descriptor = -1
    if not <size_t>len(paths) == offsets.size() == count:
        raise ValueError("each page needs a path and an offset")
    for stop in range(count):
        if not PyMemoryView_Check(pages[stop]):
            raise TypeError("a page must be a memoryview")
        names.push_back(<bytes?>paths[stop])
        view = PyMemoryView_GET_BUFFER(pages[stop])
        pieces[stop].iov_base, pieces[stop].iov_len = view.buf, view.len
    with nogil:
        while DIRECT != 0 and start < count:
            if not start or names[start] != names[start - 1]:
                if descriptor >= 0:
                    close(descriptor)
                descriptor = open(names[start], O_RDONLY | O_CLOEXEC | DIRECT)
            stop, length = start, 0
            while stop < min(count, start + most_at_once):
                if names[stop] != names[start] or offsets[stop] != offsets[start] + length:
                    break
                stop, length = stop + 1, length + pieces[stop].iov_len
            if descriptor < 0 or preadv(descriptor, &pieces[start], stop - start, offsets[start]) != length:
                break
            start = stop
        if descriptor >= 0:
            close(descriptor)
    return start
