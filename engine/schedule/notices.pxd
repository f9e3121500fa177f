cimport cython
from libc.stdint cimport int64_t


@cython.final
cdef class Notices:
    cdef public object on_change
    cdef public list fresh
    cdef list _coming, _ends
    cdef dict _standing, _changes
    cdef int64_t _serial, _raised, _valid_until

    cpdef bint any_stand(self, int64_t now) except -1
    cdef list take_changes(self, int64_t topic)
