cimport cython
from libc.stdint cimport int64_t

from torpor.store cimport native
from torpor.store.pager.record cimport Record
from torpor.store.pager.residents cimport ResidentTable

cdef int64_t LAST
cdef Py_ssize_t AHEAD


cdef class Schedule:
    cdef int64_t forecast(self, int64_t[::1] wanted) except -1
    cdef int release(self, Record record) except -1


@cython.final
cdef class Victims:
    cdef public Schedule schedule
    cdef int64_t horizon, _bytes_left
    cdef ResidentTable _resident
    cdef bint _by_schedule
    cdef list _chosen

    cdef int offer(self, Record record, int64_t wanted) except -1
    @cython.locals(record=Record)
    cdef Record next(self)
    @cython.locals(
        record=Record, rank=Py_ssize_t, left=int64_t, ranking=Py_ssize_t[::1], wanted=int64_t[::1]
    )
    cdef bint choose(self, int64_t needed, int64_t limit, Record keep) except -1
    @cython.locals(record=Record)
    cdef int64_t _fill(self, int64_t[::1] wanted) except -2
