cimport cython
from libc.stdint cimport int64_t

from torpor.store cimport native
from torpor.store.pager.record cimport Record


@cython.final
cdef class ResidentTable:
    cdef readonly Py_ssize_t count
    cdef list seats, _buckets
    cdef int[::1] ids
    cdef int _bits, _vacant

    @cython.locals(record=Record)
    cpdef Record find(self, int64_t id)
    @cython.locals(record=Record)
    cdef void prefetch(self, int64_t first, int64_t second, int64_t third) noexcept
    cdef void prefetch_place(self, int64_t id) noexcept
    cpdef add(self, Record record)
    @cython.locals(before=Record)
    cpdef remove(self, Record record)
    cpdef tidy(self)
    cpdef list records(self)
    @cython.locals(ids=int64_t[::1], position=Py_ssize_t)
    cpdef present_ids(self)
    cdef inline Py_ssize_t _bucket(self, int64_t id) noexcept
    cdef int _link(self, Record record) except -1
    cdef _rehash(self, int bits)
    @cython.locals(seat=int)
    cdef int _seat(self, Record record) except -1
