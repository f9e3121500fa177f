cimport cython
from libc.stdint cimport int64_t

from torpor.engine.heap cimport Heap

cdef Py_ssize_t FRESH_ROWS, FRESH_BYTES, CHUNK_ROWS, CHUNK_BYTES


@cython.final
cdef class Run:
    cdef int64_t[::1] cells
    cdef list values
    cdef Py_ssize_t at
    cdef readonly int64_t next_number, stop_number

    cdef open(self, tuple chunk)


@cython.final
cdef class Agenda:
    cdef readonly int64_t time, key, order
    cdef readonly Heap fresh
    cdef Heap _heads
    cdef object _shelf
    cdef bint _wide, _first_is_fresh
    cdef list _runs, _free_runs, _values
    cdef int64_t[::1] _sizes
    cdef Py_ssize_t _fresh_bytes, _full, _free_slot

    cpdef push(self, int64_t time, int64_t key, int64_t order, value, Py_ssize_t size)
    cpdef pop(self)
    cdef void _note_first(self) noexcept
    @cython.locals(slot=Py_ssize_t)
    cdef _add_fresh(self, int64_t time, int64_t key, int64_t order, value, Py_ssize_t size)
    @cython.locals(size=Py_ssize_t)
    cdef _pop_fresh(self)
    @cython.locals(run=Run)
    cdef _pop_head(self)
    cdef _push_head(self, Run run, Py_ssize_t index)
    cdef _add_run(self, Run run)
    cdef _shed(self)
    @cython.locals(run=Run, at=Py_ssize_t)
    cdef _absorb_short_runs(self)
    @cython.locals(cells=int64_t[::1], end=Py_ssize_t)
    cdef tuple _next_chunk(self)
