cimport cython
from libc.stdint cimport int64_t

from torpor.store.pager.record cimport Record
from torpor.store.pager.residents cimport ResidentTable

cdef int POOL
cdef int64_t STRIDE
cdef double VACANT


cdef class Schedule:
    cdef double rank(self, Record record, bint has_just_run) except? -1
    cdef int release(self, Record record) except -1


@cython.final
cdef class Victims:
    cdef public Schedule schedule
    cdef bint in_use, _by_schedule, _by_use
    cdef ResidentTable _resident
    cdef list _pool
    cdef double[::1] _ranks
    cdef int64_t _ticks

    cdef int note_wake(self, Record record, bint is_new) except -1
    cdef int note_sleep(self, Record record) except -1
    cdef int forget(self, Record record) except -1
    @cython.locals(record=Record, victim=Record, best=int, place=int)
    cdef Record next(self, Record keep)
    @cython.locals(displaced=Record, rank=double, worst=int, place=int)
    cdef int _consider(self, Record record, bint has_just_run) except -1
