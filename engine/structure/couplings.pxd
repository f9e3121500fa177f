cimport cython
from libc.stdint cimport int64_t

from torpor.store.disk.cells cimport Cells


cdef class Route:
    cdef readonly int64_t port, delay

    cpdef list of_member(self, int64_t member)


@cython.final
cdef class Span(Route):
    cdef readonly int64_t first, stop


@cython.final
cdef class Table(Route):
    cdef Cells offsets, _cells
    cdef int64_t _width

    cdef int64_t target_of(self, int64_t row) except -1
    cdef int64_t delay_of(self, int64_t row) except -1
    @cython.locals(low=int64_t, high=int64_t)
    cdef int64_t first_row(self, int64_t member, int64_t target) except -1


@cython.final
cdef class Singles(Route):
    cdef readonly dict by_target
    cdef readonly object settled
    cdef Py_ssize_t _prune_at

    cpdef list to(self, int64_t target)


@cython.final
cdef class Fanout:
    cdef list _shared
    cdef dict _own
    cdef public object audience

    cpdef list routes(self, int64_t member)
