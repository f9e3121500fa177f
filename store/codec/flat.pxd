cimport cython
from libc.stdint cimport int64_t, uint64_t

from torpor.store cimport native
from torpor.store.codec.shapes cimport DataclassShape

cdef int ARRAY, NIL, FALSE, TRUE, FLOAT64, UINT8, UINT32, UINT64, NEGATIVE, MOST_FIELDS, TAG_BYTES
cdef object UNCOVERED


@cython.final
cdef class Flat:
    cdef dict _by_tag
    cdef unsigned char[::1] _buffer
    cdef Py_ssize_t _at

    @cython.locals(position=Py_ssize_t)
    cpdef bytes pack(self, value, DataclassShape shape)
    @cython.locals(shape=DataclassShape, end=Py_ssize_t, position=Py_ssize_t)
    cpdef unpack(self, bytes data, Py_ssize_t start)
    @cython.locals(number=int64_t, power=int)
    cdef bint _put(self, part) except -1
    @cython.locals(position=int)
    cdef inline void _put_bits(self, int first, uint64_t bits, int width) noexcept
    @cython.locals(first=int, width=int, bits=uint64_t)
    cdef _get(self, bytes data, Py_ssize_t end)
    @cython.locals(bits=uint64_t, position=int)
    cdef inline uint64_t _get_bits(self, bytes data, int width) noexcept
