cimport cython
from libc.stdint cimport int64_t

from torpor.engine.schedule.agenda cimport Agenda
from torpor.store.pager.record cimport Record

cdef int64_t NEVER


@cython.final
cdef class Timers:
    cdef readonly Agenda agenda

    cdef int64_t next_time(self) noexcept
    cdef int64_t next_model(self) noexcept
    cdef int arm(self, Record record) except -1
    cdef int put_to_sleep(self, Record record) except -1
    cdef bint ring(self, Record record) except -1
