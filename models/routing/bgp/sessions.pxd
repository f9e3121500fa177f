cimport cython
from libc.stdint cimport int64_t

from torpor.models.routing.bgp.rib cimport Rib

cdef int64_t NEVER
cdef int IDLE, OPEN_SENT, OPEN_CONFIRM, ESTABLISHED, AWAITED, CUSTOMER, PROVIDER, INTERNAL
cdef unsigned char OWES_OPEN, OWES_KEEPALIVE


@cython.final
cdef class Sessions:
    cdef readonly Rib rib
    cdef object _s
    cdef int64_t _now, _mrai, _hold, _runs_at, _tier, _tiers, _round
    cdef readonly bint are_quiet
    cdef bytearray _states, _owed, _cut
    cdef int64_t[::1] _heard, _allowed

    cpdef pace_by_prefix(self, int64_t[::1] timers, int64_t tier, int64_t tiers, int64_t length)
    cpdef open(self, Py_ssize_t session)
    cpdef close(self, Py_ssize_t session)
    cpdef catch_up(self)
    cpdef receive(self, Py_ssize_t session, message)
    @cython.locals(greeting=bint)
    cpdef list expire(self)
    cpdef list ready(self)
    cpdef list take(self, Py_ssize_t session, Py_ssize_t budget)
    @cython.locals(time=int64_t)
    cpdef int64_t due(self) except -1
    cpdef bint is_settled(self, bytearray cut) except -1
    cdef _release(self, Py_ssize_t session)
    cdef bint _is_timed(self, Py_ssize_t session) except -1
    @cython.locals(turn=int64_t)
    cdef int64_t _next_turn(self, Py_ssize_t session) except -1
    cdef int64_t _next_run(self, Py_ssize_t session) except -1
