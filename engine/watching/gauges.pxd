cimport cython
from libc.stdint cimport int64_t

from torpor.store cimport native

cdef int MOST_INTERVALS, DROPPED_BITS


@cython.final
cdef class Gauge:
    cdef readonly bint is_measure, is_whole
    cdef readonly int64_t shift, interval
    cdef readonly list counts, sums
    cdef readonly object squares, minimum, maximum
    cdef readonly dict bins

    @cython.locals(position=Py_ssize_t, key=object)
    cpdef int add(self, int64_t time, value) except -1
    @cython.locals(shift=int64_t)
    cdef _in_units(self, value)
    @cython.locals(finer=object)
    cdef int _refine(self, int64_t shift) except -1
    cdef Py_ssize_t _position(self, int64_t time) except -1


@cython.final
cdef class Gauges:
    cdef readonly dict by_name

    @cython.locals(gauge=Gauge)
    cpdef Gauge named(self, name, bint is_measure)


@cython.final
cdef class Books:
    cdef readonly int64_t warm_up
    cdef int64_t _instant
    cdef Gauges _early, _later, _at_instant

    cdef Gauges of(self, int64_t now, int64_t pause)


cdef _number(value)
