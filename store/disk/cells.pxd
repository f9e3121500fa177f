cimport cython
from libc.stdint cimport int64_t

from torpor.store cimport native

cdef int64_t LINE_BITS, FEWEST_LINES


@cython.final
cdef class Cells:
    cdef readonly object column
    cdef readonly int64_t length, size
    cdef int64_t _width, _start, _lines
    cdef int _descriptor
    cdef bint _is_written
    cdef size_t _address
    cdef const int64_t[::1] _longs
    cdef const int[::1] _ints
    cdef const short[::1] _shorts
    cdef const double[::1] _reals
    cdef int64_t[::1] _written, _tags
    cdef bytearray _buffer
    cdef object __weakref__

    @cython.locals(at=int64_t)
    cpdef int64_t get(self, int64_t index) except? -1
    @cython.locals(at=int64_t)
    cpdef double real(self, int64_t index) except? -1
    @cython.locals(at=int64_t)
    cpdef int set(self, int64_t index, int64_t number) except -1
    @cython.locals(line=int64_t, is_held=bint)
    cdef bint is_at_hand(self, int64_t index) except -1
    cdef void prefetch(self, int64_t index) noexcept
    @cython.locals(slot=int64_t)
    cpdef flush(self)
    cdef _view(self, cells)
    @cython.locals(line=int64_t, slot=int64_t, data=bytes)
    cdef int64_t _cached(self, int64_t index) except -1
    @cython.locals(line=int64_t, start=int64_t)
    cdef int _give_up(self, int64_t slot) except -1
    cdef inline int64_t _offset(self, int64_t line) noexcept
    cdef inline int64_t _length(self, int64_t line) noexcept
