cimport cython
from libc.stdint cimport int64_t

from torpor.engine.contract cimport streams
from torpor.engine.contract.streams cimport Stream
from torpor.engine.schedule.mail cimport Mail
from torpor.engine.schedule.timers cimport Timers
from torpor.engine.structure.couplings cimport Fanout
from torpor.engine.structure.population cimport Population
from torpor.store.pager.record cimport Record
from torpor.store.pager.repository cimport DataRepository

cdef int64_t NEVER, EVERYONE


@cython.final
cdef class Turn:
    cdef readonly int64_t now, id
    cdef public int64_t elapsed, end, pause
    cdef readonly Stream random
    cdef readonly object changes, models
    cdef public bint changing, others_waiting
    cdef DataRepository _data
    cdef Timers _timers
    cdef Mail _mail
    cdef Population _population
    cdef int64_t _timer
    cdef bint _in_output

    @cython.locals(fanout=Fanout, target=int64_t)
    cdef int send(self, port, value, to, delay) except -1
    cdef int hold(self, delay) except -1
    cdef int64_t index(self) except -1
    cdef int64_t remaining(self) noexcept
    cdef int enter(self, Record record, int64_t timer, bint in_output) except -1
    cdef void leave(self, Record record) noexcept
    cdef Population _running(self)
    cdef int _require_transition(self, str action) except -1
    @cython.locals(length=double, whole=int64_t)
    cdef int64_t _after(self, delay) except -1
    @cython.locals(id=int64_t)
    cdef int64_t _checked_id(self, to) except -1
