cimport cython
from libc.stdint cimport int64_t

from torpor.store cimport native
from torpor.store.pager.record cimport Record
from torpor.store.stopwatch cimport Stopwatch


@cython.final
cdef class PagingCosts:
    cdef readonly int64_t ticks
    cdef public Stopwatch stopwatch
    cdef public object on_unload
    cdef int _depth

    cdef int begin(self, int part) noexcept
    cdef void end(self, int interrupted, bint is_done) noexcept
    cdef int note_unload(self, Record record, Py_ssize_t size) except -1
    cdef end_cycle(self)
