cimport cython
from libc.stdint cimport int64_t

cdef int64_t WALKED_PER_TOUCH, USUAL_INTERVAL, SLIGHT_BYTES


@cython.final
cdef class Estimate:
    cdef int64_t _size, _guess, _churn, _interval, _patience
    cdef double _item_bytes

    cdef void reset(self, int64_t size) noexcept
    @cython.locals(change=int64_t, is_slight=bint)
    cdef int64_t guess(self, int64_t visible, int64_t skipped, int64_t newest) except -2
    cdef correct(self, int64_t size, int64_t values, int64_t visible, int64_t skipped)
