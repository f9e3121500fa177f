cimport cython
from libc.stdint cimport int64_t

from torpor.engine.contract cimport bag as bags
from torpor.engine.contract.bag cimport Bag
from torpor.engine.schedule.agenda cimport Agenda
from torpor.engine.schedule.border cimport Border
from torpor.engine.schedule.notices cimport Notices
from torpor.engine.structure.couplings cimport Span, Table
from torpor.store.codec.codec cimport Codec

cdef int64_t NEVER, OUTSIDE, EVERYONE, CELLS, PACKED_BYTES, VALUES_PER_LOOK


@cython.final
cdef class Mail:
    cdef readonly Agenda agenda
    cdef public int64_t serial
    cdef public Border border
    cdef readonly Notices notices
    cdef readonly int64_t collecting_for, collected
    cdef public object make_room
    cdef Bag _filling
    cdef Agenda _held
    cdef int64_t _holding_at
    cdef list log
    cdef Codec _codec
    cdef Py_ssize_t _size
    cdef object _shared

    cdef int64_t next_time(self) noexcept
    cdef int64_t next_target(self) noexcept
    cdef void hold_back(self, int64_t now) noexcept
    cdef bint holds_any(self) noexcept
    @cython.locals(held=Agenda)
    cdef int release(self) except -1
    cdef bint shares(self, value) except -1
    cpdef wrap(self, value)
    cdef int64_t send(
        self, list routes, int64_t source, int64_t member, int64_t to, int64_t time, value
    ) except -1
    cpdef bint is_remote(self, int64_t id) except -1
    @cython.locals(at=Py_ssize_t)
    cpdef receive(self, const int64_t[::1] cells, list values)
    cdef list collect_outputs(self)
    cdef int collect(self, Bag bag) except -1
    cdef inline _unwrap(self, value)
    cdef int _send_span(self, Span span, int64_t source, int64_t to, int64_t time, value) except -1
    cdef int _send_table(self, Table table, int64_t source, int64_t member, int64_t to, int64_t time, value) except -1
    cdef int _post(self, int64_t time, int64_t delay, int64_t target, int64_t source, int64_t port, value) except -1
