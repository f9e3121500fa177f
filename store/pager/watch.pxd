cimport cython
from libc.stdint cimport int64_t


@cython.final
cdef class MemoryWatch:
    cdef public object look, require
    cdef int copies
    cdef object _database
    cdef int64_t _countdown

    cpdef int count_access(self, bint may_unload) except -1
