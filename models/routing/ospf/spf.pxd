cimport cython
from libc.stdint cimport int64_t

cdef int HOP_BITS


@cython.final
cdef class Tree:
    cdef readonly object distances, interfaces
    cdef readonly int nearest_border
    cdef int[::1] _starts, _cells, _interfaces, _heap, _places
    cdef int64_t[::1] _distances
    cdef int _count

    cdef void _expand(self, int host) noexcept
    cdef void _consider(self, int parent, int host, int64_t metric, int interface) noexcept
    cdef bint _links_back(self, int host, int parent) noexcept
    @cython.locals(hole=int, child=int)
    cdef int _pop(self) noexcept
    cdef void _rise(self, int host, int hole) noexcept
    cdef inline bint _nearer(self, int host, int other) noexcept
    cdef inline void _put(self, int host, int place) noexcept
