cimport cython
from libc.stdint cimport int64_t, uint64_t

from torpor.store cimport native

cdef int FIXMAP, FIXARRAY, FIXSTR, NIL, FALSE, TRUE, BIN8, BIN32, EXT32, FLOAT64
cdef int UINT8, UINT64, INT8, INT64, STR8, STR32, ARRAY16, ARRAY32, NEGATIVE
cdef Py_ssize_t LONGEST_HEAD, USUAL_BYTES
cdef object MATH_NAN, NUMPY_NAN


@cython.final
cdef class Output:
    cdef Py_ssize_t at
    cdef object before_growth
    cdef bytearray _buffer

    cdef bytes take(self, Py_ssize_t start)
    cdef int cut(self, Py_ssize_t start) except -1
    @cython.locals(number=int64_t)
    cdef bint scalar(self, value) except -1
    cdef int nil(self) except -1
    @cython.locals(power=int)
    cdef inline int integer(self, int64_t number) except -1
    cdef int array(self, Py_ssize_t count) except -1
    cdef int extension(self, int kind, uint64_t number, Py_ssize_t length) except -1
    cdef inline int head(self, int first, uint64_t bits, int width) except -1
    cdef int raw(self, bytes data, Py_ssize_t start, Py_ssize_t stop) except -1
    @cython.locals(power=int)
    cdef inline int _sized(self, int family, uint64_t number) except -1
    cdef bint _extreme(self, value) except -1
    cdef int _text(self, str text) except -1
    cdef int _encoded(self, bytes data) except -1
    cdef int _grow(self, Py_ssize_t needed) except -1


@cython.final
cdef class Input:
    cdef bytes data
    cdef Py_ssize_t at

    cdef inline int byte(self) except -1
    cdef inline uint64_t bits(self, int width) except? 1
    cdef inline Py_ssize_t advance(self, Py_ssize_t length) except -1
    @cython.locals(found=bint)
    cdef bint is_nil(self) except -1
    cdef int64_t natural(self) except? -1
    @cython.locals(count=Py_ssize_t)
    cdef Py_ssize_t count(self, int first) except -2
    cdef bint is_extension(self, int first) noexcept
    @cython.locals(number=int64_t)
    cdef scalar(self, int first)
    @cython.locals(at=Py_ssize_t, first=int, count=Py_ssize_t)
    cdef bint skip(self, Py_ssize_t values) except -1
    @cython.locals(number=int64_t, at=Py_ssize_t)
    cdef int64_t _signed(self, Py_ssize_t start, Py_ssize_t width) except? -1
    cdef Py_ssize_t _length(self, int first) except -1


@cython.locals(number=double)
cpdef bint is_nameless_nan(value) except -1
