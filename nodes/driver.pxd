cimport cython
from libc.stdint cimport int64_t

from torpor.engine.contract.bag cimport Bag
from torpor.engine.contract.context cimport Context
from torpor.engine.contract.streams cimport Stream
from torpor.engine.kernel.turn cimport Turn
from torpor.nodes cimport timers as node_timers
from torpor.nodes.carrier cimport Carrier
from torpor.nodes.handlers cimport Handler, Handlers
from torpor.store cimport native
from torpor.nodes.timers cimport NodeTimers

cdef int64_t NEVER, POWER, STAYS_UP
cdef int MESSAGES, ORDERS


@cython.final
cdef class Driver:
    cdef public object node
    cdef Turn turn
    cdef object plan, sender
    cdef Handlers handlers
    cdef Carrier carrier
    cdef int64_t epoch, open_questions, crash_until, _short_sessions
    cdef bint _has_churn, _had_timer
    cdef set _begun

    cpdef start(self, s, Context ctx)
    cpdef internal(self, s, Context ctx)
    cpdef external(self, s, Bag bag, Context ctx)
    cpdef confluent(self, s, Bag bag, Context ctx)
    cdef int64_t new_key(self) except -1
    cdef int set_timer(self, int64_t time, int64_t key, tuple note) except -1
    cdef inline int _begin(self, Context ctx) except -1
    cdef int _end(self) except -1
    cdef bint _has_timer(self) except -1
    cdef inline bint _is_down(self) except -1
    cdef _run(self, Handler handler, s, tuple args, sender)
    cdef int _run_for_effect(self, Handler handler, s, tuple args, sender) except -1
    @cython.locals(timers=NodeTimers, now=int64_t, key=int64_t, note=bytes)
    cdef int _ring(self, s, int64_t latest) except -1
    cdef _receive(self, s, list arrivals)
    cdef _opened(self, arrival)
    cdef int _answer(self, s, ask) except -1
    cdef int _hear_reply(self, s, reply) except -1
    cdef _obey(self, s, list orders)
    cdef _switch(self, s, bytes note)
    cdef inline int _crash_if_asked(self, s) except -1
    cdef _go_down(self, s, int64_t until)
    cdef _come_up(self, s, str method)
    @cython.locals(random=Stream)
    cdef int64_t _end_of(self, span) except -1


cdef list _without_unsent(list arrivals)
