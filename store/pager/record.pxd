cimport cython
from libc.stdint cimport int64_t

from torpor.store cimport native

cdef int64_t _NEVER


@cython.final
cdef class Record:
    cdef readonly int64_t id
    cdef public object state
    cdef size_t address
    cdef public int64_t last, timer, alarm, later_alarm, draws, size, loads
    cdef public object population
    cdef int64_t discount
    cdef object estimate
    cdef public int64_t stamp
    cdef public bint unsaved
    cdef int seat
    cdef Record chain

    cdef reset(self, int64_t id, state)
    cdef void hold(self, state) noexcept
