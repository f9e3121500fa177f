cimport cython
from libc.stdint cimport int64_t

from torpor.engine.contract cimport streams
from torpor.engine.contract.streams cimport Stream
from torpor.engine.schedule.mail cimport Mail
from torpor.engine.schedule.timers cimport Timers
from torpor.engine.structure.couplings cimport Fanout
from torpor.engine.structure.population cimport Kind, Population
from torpor.engine.watching.gauges cimport Books
from torpor.engine.watching.records cimport Recorder
from torpor.store.codec.codec cimport Codec
from torpor.store.pager.record cimport Record
from torpor.store.pager.repository cimport DataRepository

cdef int64_t NEVER, EVERYONE, US
cdef double FEW


@cython.final
cdef class Turn:
    cdef readonly int64_t now, id
    cdef public int64_t elapsed, end, pause
    cdef readonly Stream random
    cdef readonly object changes, models, seed
    cdef object _delays
    cdef readonly Books books
    cdef public Recorder recorder
    cdef Record record
    cdef str doing
    cdef public bint changing, others_waiting
    cdef DataRepository _data
    cdef Timers _timers
    cdef readonly Mail mail
    cdef Codec codec
    cdef Population _population
    cdef int64_t _timer
    cdef bint may_defer, _doubts_delays, _in_output

    @cython.locals(target=int64_t)
    cdef int send(self, port, value, to, index, delay) except -1
    @cython.locals(fanout=Fanout)
    cdef int64_t post(self, Py_ssize_t port, value, int64_t target, int64_t time) except -1
    cdef int log_send(self, Py_ssize_t port, value) except -1
    cdef int note(self, name, value, bint is_measure) except -1
    cdef int add_row(self, table, int64_t time, node, dict values) except -1
    cdef void hold_until(self, int64_t time) noexcept
    cdef int hold(self, delay) except -1
    cdef int64_t index(self) except -1
    cdef int64_t remaining(self) noexcept
    cdef int enter(self, Record record, int64_t timer, bint in_output) except -1
    cdef void leave(self, Record record) noexcept
    cdef Record running_record(self)
    cdef Population running(self)
    cdef int _require_transition(self, str action) except -1
    @cython.locals(length=double, whole=int64_t)
    cdef int64_t after(self, delay) except -1
    @cython.locals(kind=Kind, is_whole=bint)
    cdef int _check_unit(self, delay, double length) except -1
    @cython.locals(fanout=Fanout)
    cdef int64_t _member(self, Population population, Py_ssize_t port, to, index) except -1
    @cython.locals(id=int64_t)
    cdef int64_t _checked_id(self, to) except -1
