cimport cython
from libc.stdint cimport int64_t

cdef int64_t BYTES_PER_ACCESS


@cython.final
cdef class MemoryWatch:
    cdef public object look, require, limit_mapped
    cdef int copies
    cdef int64_t _countdown

    cpdef int count_access(self, bint may_unload) except -1
    cpdef void count_bytes(self, int64_t size) noexcept
