cimport cython
from libc.stdint cimport int64_t


@cython.final
cdef class Bulletin:
    cdef public list fresh
    cdef list _coming, _standing
    cdef dict _values
    cdef int64_t _serial, _valid_until

    cdef list read(self, int64_t topic, int64_t now)
