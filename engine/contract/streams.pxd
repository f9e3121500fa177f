cimport cython
from libc.stdint cimport uint64_t

from torpor.store cimport native

cdef uint64_t MASK, GAMMA, FIRST_MULTIPLIER, SECOND_MULTIPLIER
cdef double UNIT

cdef uint64_t _mix(uint64_t bits) noexcept


@cython.final
cdef class Stream:
    cdef uint64_t _seed, _key, _draws

    cpdef double uniform(self, low=*, high=*)
    @cython.locals(
        size=Py_ssize_t, wanted=Py_ssize_t, position=Py_ssize_t, other=Py_ssize_t, first=uint64_t,
        is_span=bint,
    )
    cpdef list sample(self, items, count)
    @cython.locals(logarithm=double, scale=double)
    cpdef double exponential(self, mean)
    @cython.locals(excess=uint64_t, bits=uint64_t)
    cdef uint64_t _below(self, uint64_t span) except? 0
    cdef uint64_t _next(self) noexcept
    cdef double _unit(self) noexcept


cdef void select(Stream stream, uint64_t id, uint64_t draws) noexcept
cdef uint64_t draws_of(Stream stream) noexcept
cdef uint64_t digest(Stream stream, uint64_t first, uint64_t second) noexcept
cpdef move_to(Stream stream, tuple position)
cpdef tuple position_of(Stream stream)
cdef inline double _number(value) except? -1
