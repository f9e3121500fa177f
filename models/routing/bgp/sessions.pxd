cimport cython
from libc.stdint cimport int64_t

from torpor.models.routing.bgp.rib cimport Rib

cdef int64_t NEVER
cdef int IDLE, OPEN_SENT, OPEN_CONFIRM, ESTABLISHED, INTERNAL
cdef unsigned char OWES_OPEN, OWES_KEEPALIVE


@cython.final
cdef class Sessions:
    cdef readonly Rib rib
    cdef object _s
    cdef int64_t _now, _mrai, _hold, _runs_at
    cdef bytearray _states, _owed
    cdef int64_t[::1] _heard, _allowed

    cpdef open(self, Py_ssize_t session)
    cpdef close(self, Py_ssize_t session)
    cpdef receive(self, Py_ssize_t session, message)
    @cython.locals(greeting=bint)
    cpdef list expire(self)
    cpdef list ready(self)
    cpdef list take(self, Py_ssize_t session, Py_ssize_t budget)
    @cython.locals(time=int64_t)
    cpdef int64_t due(self) except -1
    cpdef bint is_settled(self, cut) except -1
    cdef int64_t _next_run(self, Py_ssize_t session) except -1
