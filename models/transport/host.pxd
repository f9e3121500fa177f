cimport cython
from libc.stdint cimport int64_t

from torpor.engine.contract.bag cimport Bag
from torpor.engine.contract.context cimport Context
from torpor.models.routing.packets cimport Data, Datagram, Frame, Nanoseconds, Outcome, Parcel
from torpor.models.transport.tcp.connection cimport Connection, Tcp
from torpor.models.transport.tcp.segments cimport Segment


@cython.final
cdef class Route:
    cdef readonly int64_t flow, peer, router, priority, ttl


@cython.final
@cython.no_gc
cdef class Addressed:
    cdef readonly bint is_from_opener
    cdef readonly Segment segment


@cython.final
cdef class Socket:
    cdef public Route route
    cdef public bint is_opener
    cdef public int64_t control
    cdef public Connection connection
    cdef public Nanoseconds alarm
    cdef public bint is_busy
    cdef public object user
