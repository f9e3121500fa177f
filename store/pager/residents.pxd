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
    cdef prefetch(self, int64_t id, int depth)
    cpdef add(self, Record record)
    @cython.locals(before=Record)
    cpdef remove(self, Record record)
    cpdef tidy(self)
    cpdef list records(self)
    @cython.locals(ids=int64_t[::1], position=Py_ssize_t)
    cpdef present_ids(self)
    cdef inline Py_ssize_t _bucket(self, int64_t id) except -1
    cdef _link(self, Record record)
    cdef _rehash(self, int bits)
    @cython.locals(seat=int)
    cdef _seat(self, Record record)
