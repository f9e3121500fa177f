cimport cython
from libc.stdint cimport int64_t

from torpor.engine.kernel.turn cimport Turn
from torpor.nodes cimport timers as node_timers
from torpor.engine.structure.couplings cimport Fanout, Table
from torpor.nodes.timers cimport NodeTimers
from torpor.nodes.unsent cimport Unsent
from torpor.store cimport native
from torpor.store.disk.cells cimport Cells

cdef int MESSAGES, LINKS, WORK


@cython.final
cdef class Carrier:
    cdef Turn turn
    cdef object _plan, _function, _links, _sheets, _partitions, _jitter
    cdef int64_t _size, _least, _width, _sending
    cdef double _loss
    cdef bint is_carried, _is_overlay, _has_matrix, _has_uplink
    cdef bint is_going_down, _has_rates, _has_losses, _knows_links, _draws, _keeps_order
    cdef const int64_t[::1] _matrix
    cdef Cells _regions, _uplink, _downlink, _rates, _losses

    cdef int64_t checked(self, node) except -1
    @cython.locals(turn=Turn, departure=int64_t, time=int64_t, is_lost=bint)
    cdef int send(self, int64_t to, message, size) except -1
    @cython.locals(turn=Turn, timers=NodeTimers, unsent=Unsent)
    cdef drop_unsent(self)
    cdef int post_below(self, value) except -1
    @cython.locals(loss=double, row=int64_t)
    cdef inline bint _is_lost(self, int64_t to) except -1
    @cython.locals(timers=NodeTimers, start=int64_t)
    cdef int64_t arrival(self, sized) except -1
    @cython.locals(turn=Turn)
    cdef int64_t _drawn_jitter(self) except -1
    @cython.locals(timers=NodeTimers)
    cdef int64_t _in_order(self, int64_t to, int64_t time) except -1
    cdef Unsent _unsent(self)
    @cython.locals(table=Table)
    cdef int64_t _link_row(self, int64_t to) except -1
    @cython.locals(own=int64_t, target=int64_t)
    cdef int64_t _row(self, Table table, int64_t to) except -1
    cdef int note_work(self, int64_t change) except -1
    cdef int keep_going(self, int64_t until) except -1
    cdef int _hand_over(self, int64_t to, message, size, int64_t time) except -1
    cdef bint is_cut_off(self, int64_t other, bint is_sending) except -1
    cdef sheets(self)
    @cython.locals(table=Table)
    cdef link(self, int64_t to)
    cdef int64_t delay_to(self, int64_t to) except -1
    @cython.locals(table=Table, own=int64_t, first=int64_t, start=int64_t, stop=int64_t, row=int64_t)
    cdef neighbours(self)
    @cython.locals(fanout=Fanout)
    cdef Table _table(self)
    @cython.locals(table=Table)
    cdef int64_t _coupled_delay(self, int64_t to) except -1
    @cython.locals(delay=int64_t, row=int64_t, column=int64_t)
    cdef int64_t _beyond_least(self, int64_t to) except -1
    @cython.locals(timers=NodeTimers, held=NodeTimers, start=int64_t, end=int64_t, row=int64_t)
    cdef int64_t _departure(self, int64_t to, double size) except -1


@cython.locals(length=double)
cdef int64_t _sending_time(double size, double rate) except -1
