cimport cython
from libc.stdint cimport int64_t

cdef int NO_ROUTE, OWN_ROUTE, WITHDRAWN, WITHDRAWAL_BYTES, ROUTE_BYTES, AS_BYTES
cdef int EMPTY_BYTES, WITHDRAWALS
cdef int CUSTOMER, PEER, PROVIDER, SIBLING, INTERNAL, PLAIN, ESTABLISHED
cdef unsigned char ADVERTISED, CHANGED, DUE


@cython.final
cdef class Rib:
    cdef object s
    cdef readonly bint changed
    cdef Py_ssize_t sessions, prefixes, system, used, garbage
    cdef bytes relations
    cdef bytearray states, owed, marks
    cdef int64_t[::1] distances
    cdef int[::1] received, best, cells

    cpdef originate(self, Py_ssize_t prefix)
    cpdef set_distance(self, Py_ssize_t session, int64_t distance)
    @cython.locals(cells="const int[::1]", at=Py_ssize_t, relation=int, usable=bint)
    cdef learn(self, Py_ssize_t session, bytes routes)
    cdef forget(self, Py_ssize_t session)
    cdef offer_all(self, Py_ssize_t session)
    cdef bint has_changes(self, Py_ssize_t session) except -1
    cdef bint has_updates(self, Py_ssize_t session) except -1
    cdef release(self, Py_ssize_t session)
    @cython.locals(size=Py_ssize_t, withdrawn=Py_ssize_t)
    cdef take_update(self, Py_ssize_t session, Py_ssize_t budget)
    @cython.locals(external=int)
    cdef Py_ssize_t _advertise(self, Py_ssize_t session, Py_ssize_t prefix, list routes) except -1
    cdef _replace(self, Py_ssize_t session, Py_ssize_t prefix, Py_ssize_t start)
    @cython.locals(before=Py_ssize_t, chosen=Py_ssize_t)
    cdef _select(self, Py_ssize_t prefix, Py_ssize_t session, bint is_new)
    cdef bint _is_better(self, Py_ssize_t prefix, Py_ssize_t session, Py_ssize_t other) noexcept
    cdef _disseminate(self, Py_ssize_t prefix)
    cdef _note_change(self, Py_ssize_t session, Py_ssize_t prefix)
    cdef bint _is_exported(self, Py_ssize_t session, Py_ssize_t prefix) except -1
    cdef Py_ssize_t _start(self, Py_ssize_t session, Py_ssize_t prefix) noexcept
    cdef bint _is_same(self, Py_ssize_t start, Py_ssize_t other) noexcept
    @cython.locals(old="int[::1]")
    cdef _reserve(self, Py_ssize_t count)
    cdef _save_counts(self)
