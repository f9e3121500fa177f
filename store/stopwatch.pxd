cimport cython
from libc.stdint cimport int64_t

from torpor.store cimport native

cdef int _LATENCY_BINS, EXPONENT_OF_EIGHT


@cython.final
cdef class Stopwatch:
    cdef readonly int64_t[::1] spent, latencies, shares
    cdef readonly int64_t lap
    cdef int64_t[::1] _at_finish, _at_cycle
    cdef int64_t _since
    cdef double _tick
    cdef int _part

    @cython.locals(now=int64_t, elapsed=int64_t, previous=int)
    cpdef int switch(self, int part) noexcept
    @cython.locals(doublings=int)
    cpdef void finish(self, int following) noexcept
    @cython.locals(part=int, total=int64_t, share=int64_t)
    cpdef end_cycle(self)
