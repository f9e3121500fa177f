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
from torpor.nodes.waiting.waits cimport Task, Waits
from torpor.store.disk.cells cimport Cells

cdef int64_t NEVER, POWER, STAYS_UP
cdef int MESSAGES, ORDERS


@cython.final
cdef class Driver:
    cdef public object node
    cdef Turn turn
    cdef object plan, sender
    cdef Handlers handlers
    cdef Carrier carrier
    cdef int64_t epoch, crash_until, _short_sessions
    cdef bint _has_churn, _had_timer
    cdef set _begun
    cdef Waits waits
    cdef Cells _roles
    cdef list _by_role

    cpdef start(self, s, Context ctx)
    cpdef internal(self, s, Context ctx)
    cpdef external(self, s, Bag bag, Context ctx)
    cpdef confluent(self, s, Bag bag, Context ctx)
    cdef int64_t new_key(self) except -1
    cdef int set_timer(self, int64_t time, int64_t key, tuple note) except -1
    @cython.locals(handlers=Handlers, handler=Handler)
    cdef Handler handler_at(self, int64_t to, given)
    @cython.locals(task=Task, packed=bytes)
    cdef bint cancel(self, int64_t key) except -1
    @cython.locals(timers=NodeTimers)
    cdef inline int _begin(self, Context ctx) except -1
    cdef int _end(self) except -1
    cdef bint _has_timer(self) except -1
    cdef inline bint _is_down(self) except -1
    cdef int _run(self, Handler handler, s, tuple args, sender, int64_t key, owed) except -1
    cdef int _resume(self, s, Task task, int64_t key, value) except -1
    cdef inline int _conclude(self, s, returned, sender, owed) except -1
    @cython.locals(timers=NodeTimers, now=int64_t, key=int64_t, packed=bytes)
    cdef int _ring(self, s, int64_t latest) except -1
    @cython.locals(task=Task, period=int64_t)
    cdef _act_on(self, s, int64_t key, bytes packed, reply, sender)
    @cython.locals(time=int64_t)
    cdef _receive(self, s, list arrivals)
    cdef _opened(self, arrival)
    @cython.locals(key=int64_t, packed=bytes)
    cdef int _handle(self, s, message) except -1
    cdef _obey(self, s, list orders)
    cdef _switch(self, s, bytes note)
    cdef _go_down(self, s, int64_t until)
    cdef _come_up(self, s, str method)
    @cython.locals(random=Stream)
    cdef int64_t _end_of(self, span) except -1


@cython.locals(task=Task)
cdef Task _new_task(int64_t key, sender, owed)
cdef list _without_unsent(list arrivals)
