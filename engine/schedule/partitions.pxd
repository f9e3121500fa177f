cimport cython
from libc.stdint cimport int64_t


@cython.final
cdef class Partitions:
    cdef public list fresh
    cdef list _coming, _ends
    cdef dict _open, _labels
    cdef object _marks
    cdef int64_t _serial, _valid_until

    cdef bint are_any(self, int64_t now) except -1
    cdef label(self, int64_t network, int64_t index)
