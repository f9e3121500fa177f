cimport cython
from libc.stdint cimport int64_t

from torpor.models.routing.packets cimport Nanoseconds
from torpor.models.transport.tcp.segments cimport Segment

cdef int64_t NEVER, FIN, CWR


@cython.final
cdef class Receiver:
    cdef public int64_t first, expected, end
    cdef public list early
    cdef public tuple sacks
    cdef public dict notes
    cdef public int64_t unacknowledged
    cdef public Nanoseconds acknowledge_at
    cdef public bint echoes

    @cython.locals(start=int64_t, stop=int64_t, is_plain=bint, may_wait=bint)
    cpdef list take(self, Segment segment, bint is_marked, options, int64_t now)
    cpdef acknowledged(self)
