cimport cython
from libc.stdint cimport int64_t

cdef int NO_ROUTE, OWN_ROUTE, WITHDRAWN, WITHDRAWAL_BYTES, ROUTE_BYTES, AS_BYTES
cdef int EMPTY_BYTES, WITHDRAWALS, RANK, ACCEPTED, MARK
cdef int CUSTOMER, PEER, PROVIDER, SIBLING, INTERNAL, PLAIN, ESTABLISHED
cdef unsigned char ADVERTISED, CHANGED, DUE


@cython.final
cdef class Rib:
    cdef object s
    cdef readonly bint changed
    cdef bint has_timers
    cdef Py_ssize_t sessions, prefixes, system, used, garbage
    cdef bytes relations
    cdef bytearray states, owed, marks
    cdef int64_t[::1] distances, _timers
    cdef int[::1] received, best, cells, _out, _rows_in, _rows_out
    cdef readonly Py_ssize_t sent
    cdef readonly list touched
    cdef bytes _guarded
    cdef bint _marks_routes, _is_sparse, _is_open
    cdef object _accepts, _update
    cdef bytearray _buffer
    cdef Py_ssize_t _written, _span, _followed

    cdef _open(self)
    cdef use_timers(self, int64_t[::1] timers)
    cdef bint has_routes(self) noexcept
    cpdef set_distance(self, Py_ssize_t session, int64_t distance)
    @cython.locals(cells="const int[::1]", at=Py_ssize_t, relation=int, rank=int, usable=bint)
    cdef learn(self, Py_ssize_t session, bytes routes)
    cdef forget(self, Py_ssize_t session)
    cdef offer_all(self, Py_ssize_t session)
    cdef bint has_changes(self, Py_ssize_t session) except -1
    cdef bint has_updates(self, Py_ssize_t session) except -1
    @cython.locals(at=Py_ssize_t)
    cdef release(self, Py_ssize_t session)
    @cython.locals(later=int64_t, ripe=int64_t)
    cdef int64_t release_ripe(
        self, Py_ssize_t session, int64_t now, int64_t mrai, int64_t turn
    ) except -1
    cdef int64_t _ripe_at(
        self, Py_ssize_t row, Py_ssize_t prefix, int64_t now, int64_t mrai
    ) except -1
    @cython.locals(size=Py_ssize_t, withdrawn=Py_ssize_t, at=Py_ssize_t)
    cdef take_update(self, Py_ssize_t session, Py_ssize_t budget)
    @cython.locals(needed=Py_ssize_t)
    cdef _make_room(self, Py_ssize_t session)
    @cython.locals(external=int, start=Py_ssize_t, relation=int, length=int, marker=int, rank=int)
    cdef Py_ssize_t _advertise(self, Py_ssize_t session, Py_ssize_t prefix) except -1
    @cython.locals(source=Py_ssize_t)
    cdef int _new_marker(self, Py_ssize_t prefix, int relation) except -1
    cdef inline void _write_head(self, int prefix, int attributes, int length) noexcept
    cdef inline void _write(self, int cell) noexcept
    @cython.locals(chosen=Py_ssize_t)
    cdef Py_ssize_t _best_accepted(self, Py_ssize_t prefix) except -2
    cdef bint _passes_guard(self, Py_ssize_t prefix, Py_ssize_t session) except -1
    cdef bint _is_guarded(self, Py_ssize_t prefix) except -1
    @cython.locals(hop=Py_ssize_t)
    cdef list _path(self, Py_ssize_t start)
    cdef void _drop_own(self, Py_ssize_t prefix) noexcept
    cdef Py_ssize_t _moved(self, int[::1] old, Py_ssize_t start) noexcept
    cdef _replace(self, Py_ssize_t session, Py_ssize_t prefix, Py_ssize_t start)
    @cython.locals(before=Py_ssize_t, chosen=Py_ssize_t)
    cdef _select(self, Py_ssize_t prefix, Py_ssize_t session, bint is_new)
    cdef bint _is_better(self, Py_ssize_t prefix, Py_ssize_t session, Py_ssize_t other) noexcept
    cdef _disseminate(self, Py_ssize_t prefix)
    @cython.locals(is_known=bint)
    cdef _note_change(self, Py_ssize_t session, Py_ssize_t prefix)
    @cython.locals(attributes=int)
    cdef bint _is_exported(self, Py_ssize_t session, Py_ssize_t prefix) except -1
    cdef Py_ssize_t _start(self, Py_ssize_t session, Py_ssize_t prefix) noexcept
    cdef inline Py_ssize_t _row_in(self, Py_ssize_t session) noexcept
    cdef inline Py_ssize_t _row_out(self, Py_ssize_t session) noexcept
    cdef _add_row_in(self, Py_ssize_t session)
    cdef bint _is_same(self, Py_ssize_t start, Py_ssize_t other) noexcept
    @cython.locals(old="int[::1]", at=Py_ssize_t)
    cdef _reserve(self, Py_ssize_t count)
    cdef _save_counts(self)
