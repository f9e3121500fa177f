cimport cython
from libc.stdint cimport int64_t

cdef int BUSY, REQUEST, SEGMENTS, COUNTDOWN, REQUESTS, UNSENT, BALANCE, REGISTERS

cpdef load(int64_t[::1] registers, Py_ssize_t transmitter, int64_t segments)
@cython.locals(quiet=Py_ssize_t)
cpdef advance(
    int64_t[::1] registers, unsigned char[::1] slots, int64_t[::1] places,
    int64_t tick, int64_t stop, int64_t modulus,
)
@cython.locals(active=bint, bus=Py_ssize_t, slot=Py_ssize_t, own=Py_ssize_t, other=Py_ssize_t)
cdef bint _tick(
    int64_t[::1] registers, unsigned char[::1] slots, int64_t[::1] places,
    int64_t tick, int64_t modulus,
) except -1
cdef bint _takes_empty_slot(int64_t[::1] registers, Py_ssize_t own, int64_t modulus) except -1
cdef void _queue_segment(int64_t[::1] registers, Py_ssize_t own) noexcept
