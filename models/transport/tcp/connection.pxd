cimport cython
from libc.stdint cimport int64_t

from torpor.models.routing.packets cimport Nanoseconds
from torpor.models.transport.tcp.receiver cimport Receiver
from torpor.models.transport.tcp.segments cimport Segment
from torpor.models.transport.tcp.sender cimport Sender

cdef int64_t NEVER, FIN, SYN, RST, ACK, ECE, CWR


@cython.final
cdef class Connection:
    cdef public Sender sender
    cdef public Receiver receiver
    cdef public object phase
    cdef public bint uses_ecn
    cdef public Nanoseconds forget_at


@cython.final
@cython.no_gc
cdef class Tcp:
    cdef readonly Connection c
    cdef readonly list sent, arrived
    cdef object _control, _options
    cdef int64_t _now

    cpdef receive(self, Segment segment, bint is_marked)
    @cython.locals(flags=int64_t, start=int64_t, stop=int64_t, is_new=bint)
    cpdef conclude(self)
    cdef _receive_when_synchronised(self, Segment segment, bint is_marked)
    @cython.locals(may_be_marked=bint)
    cdef _send(self, int64_t flags, int64_t start, int64_t stop, bint is_new)
    cdef _acknowledge(self, int64_t flags)
