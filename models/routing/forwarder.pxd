cimport cython
from libc.stdint cimport int64_t

from torpor.engine.contract.bag cimport Bag
from torpor.engine.contract.context cimport Context
from torpor.models.routing.packets cimport Data, Datagram, Frame, Nanoseconds, Outcome, Parcel
from torpor.models.routing.queue cimport Interface, PacketQueue

cdef int64_t NEVER, BGP_PRIORITY, NO_ROUTE, HERE, DOOMED


cdef class ForwarderState:
    cdef public Nanoseconds boot_at, processing
    cdef public bint on
    cdef public str phase
    cdef public Nanoseconds busy_until
    cdef public PacketQueue backlog
    cdef public Nanoseconds transmit_at
    cdef public bytearray carrier
    cdef public bint settled
    cdef public Nanoseconds routes_changed
    cdef public tuple reports
    cdef public object control_drops


@cython.locals(frame=Frame, has_news=bint, is_control=bint, loss=double, arrivals=list)
cdef _take_inputs(router, ForwarderState s, Bag bag, Context ctx)
@cython.locals(has_news=bint)
cdef _run_timers(router, ForwarderState s, Context ctx)
@cython.locals(due=int64_t)
cdef _conclude(router, ForwarderState s, bint has_news, Context ctx)

cdef _admit(router, ForwarderState s, Frame frame, Context ctx)
cdef _process(router, ForwarderState s, Frame frame, Context ctx)
@cython.locals(datagram=Datagram, interface=int64_t, is_hosts=bint)
cpdef forward(router, ForwarderState s, Frame frame, Context ctx)
@cython.locals(datagram=Datagram, data=Data, parcel=Parcel)
cdef _deliver(router, ForwarderState s, Frame frame, Context ctx)
@cython.locals(line=Interface, ready=int64_t)
cpdef enqueue(
    router, ForwarderState s, Py_ssize_t interface, int64_t size, int64_t priority, packet,
    Context ctx, bint may_book=*,
)
@cython.locals(line=Interface)
cdef _transmit(router, ForwarderState s, Context ctx)
cdef _send(Interface line, Frame frame, int64_t start, Context ctx)
cdef bint _has_met_outage(Frame frame, Interface line) noexcept
cdef bint _is_for_host(Data data) noexcept
