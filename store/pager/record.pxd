cimport cython
from libc.stdint cimport int64_t

from torpor.store cimport native
from torpor.store.pager.attachment cimport Attachment

cdef int64_t _NEVER


@cython.final
@cython.no_gc
@cython.freelist(8)
cdef class Record:
    cdef readonly int64_t id
    cdef public object state
    cdef public int64_t last, timer, alarm, later_alarm, draws, size, loads
    cdef public object population
    cdef public Attachment attachment
    cdef int64_t discount
    cdef int64_t history
    cdef public bint unsaved
    cdef bint unchecked
    cdef int candidate, deferrals
    cdef Record chain

    cdef int reset(self, int64_t id, state) except -1
    cpdef void hold(self, state) noexcept
    cdef void prefetch(self) noexcept nogil
