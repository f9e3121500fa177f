cimport cython
from libc.stdint cimport int64_t


@cython.final
cdef class Scoreboard:
    cdef public list blocks
    cdef public int64_t lost_below, resent_below

    @cython.locals(is_news=bint, above=int64_t, count=int64_t, start=int64_t, stop=int64_t)
    cpdef bint update(self, int64_t oldest, tuple sacks, int64_t mss) except -1
    cpdef int64_t pipe(self, int64_t oldest, int64_t newest) except? -1
    @cython.locals(start=int64_t, left=int64_t, right=int64_t)
    cpdef next_hole(self, int64_t oldest, int64_t below)
    @cython.locals(count=int64_t, left=int64_t, right=int64_t)
    cdef int64_t _in_holes(self, int64_t start, int64_t stop) except? -1
