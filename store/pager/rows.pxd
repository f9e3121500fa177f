cimport cython
from libc.stdint cimport int64_t

from torpor.store cimport native
from torpor.store.pager.record cimport Record

cdef int64_t NEVER
cdef int ARRAY, NIL, UINT16, UINT32, UINT64, FEWEST_NUMBERS, MOST_NUMBERS


@cython.final
cdef class Rows:
    cdef unsigned char[::1] _buffer
    cdef Py_ssize_t _at

    @cython.locals(simple=bint)
    cpdef bytes write(self, Record record, bytes state)
    cpdef Py_ssize_t read(self, bytes data, Record record) except -1
    @cython.locals(width=int, first=int64_t, position=int)
    cdef inline void _put(self, int64_t number) noexcept
    @cython.locals(width=int, first=int64_t, position=int, number=int64_t)
    cdef inline int64_t _get(self, bytes data) except? -1
