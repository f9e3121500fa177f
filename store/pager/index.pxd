cimport cython
from libc.stdint cimport int64_t

from torpor.store cimport native

cdef int64_t STREAK


@cython.final
cdef class Index:
    cdef readonly int64_t length
    cdef public int64_t vast_ids, near_ids
    cdef int64_t _centre, _last_far, _streak
    cdef object _column, _spool, _file
    cdef int[::1] _cells
    cdef size_t _address

    cpdef int get(self, int64_t id) except? -1
    cpdef int set(self, int64_t id, int number) except -1
    cdef bint is_at_hand(self, int64_t id) noexcept
    cdef int peek(self, int64_t id) noexcept
    cdef void prefetch(self, int64_t id) noexcept
    cdef bint _follows(self, int64_t id) noexcept
