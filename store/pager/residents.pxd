cimport cython
from libc.stdint cimport int64_t

from torpor.store cimport native
from torpor.store.pager.record cimport Record

cdef int FEWEST_BITS


@cython.final
cdef class ResidentTable:
    cdef readonly Py_ssize_t count
    cdef list _buckets
    cdef int64_t _mask, _hand
    cdef int _bits, _depth

    @cython.locals(record=Record)
    cpdef Record find(self, int64_t id)
    @cython.locals(record=Record)
    cdef void prefetch(self, int64_t first, int64_t second, int64_t third) noexcept
    cpdef int add(self, Record record) except -1
    @cython.locals(before=Record)
    cpdef int remove(self, Record record) except -1
    @cython.locals(record=Record)
    cpdef Record sample(self, int64_t stride)
    @cython.locals(record=Record)
    cpdef list records(self)
    cdef inline Py_ssize_t _bucket(self, int64_t id) noexcept
    cdef int _link(self, Record record) except -1
    @cython.locals(record=Record, old=list)
    cdef _rehash(self, int bits)
