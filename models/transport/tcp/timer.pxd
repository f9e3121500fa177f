cimport cython
from libc.stdint cimport int64_t

from torpor.models.routing.packets cimport Nanoseconds

cdef int64_t NEVER


@cython.final
cdef class RetransmissionTimer:
    cdef public Nanoseconds due, rto
    cdef public double smoothed, variation
    cdef public int64_t expiries, timed
    cdef public Nanoseconds timed_from

    cpdef sent(self, int64_t stop, bint is_new, int64_t now)
    cpdef acknowledged(self, int64_t number, bint is_all, int64_t min_rto, int64_t now)
