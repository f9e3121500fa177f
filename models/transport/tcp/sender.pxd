cimport cython
from libc.stdint cimport int64_t

from torpor.models.routing.packets cimport Nanoseconds
from torpor.models.transport.tcp.scoreboard cimport Scoreboard
from torpor.models.transport.tcp.segments cimport Segment
from torpor.models.transport.tcp.timer cimport RetransmissionTimer

cdef int64_t NEVER, DUP_THRESH, ECE


@cython.final
cdef class Sender:
    cdef public int64_t oldest, newest, end
    cdef public object window, memory
    cdef public bint is_closing
    cdef public list notes
    cdef public RetransmissionTimer timer
    cdef public Scoreboard board
    cdef public int64_t duplicates, recovery_point
    cdef public bint is_recovering, owes_retransmission
    cdef public int64_t slowed_until
    cdef public bint owes_cwr
    cdef public int64_t retransmissions
    cdef public Nanoseconds last_sent
    cdef public int64_t rescue_after
    cdef public Nanoseconds paused_until, unused_since

    cpdef tuple notes_in(self, int64_t start, int64_t stop)
    @cython.locals(flight=int64_t, acked=int64_t, was_recovering=bint, shows_loss=bint)
    cpdef take_ack(self, Segment segment, control, options, int64_t now)
    @cython.locals(spans=list, room=double, start=int64_t, stop=int64_t, is_new=bint)
    cpdef list due(self, options, int64_t now)
    cdef _advance(self, int64_t number, options, int64_t now)
    cdef _note_use(self, int64_t now)
    cdef bint _fills_window(self, int64_t flight) except -1
    @cython.locals(last=int64_t)
    cdef _next_segment(self, options)
    @cython.locals(full=int64_t)
    cdef tuple _cut(self, int64_t start, int64_t stop)
