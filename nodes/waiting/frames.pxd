cimport cython
from libc.stdint cimport int64_t


@cython.final
cdef class Site:
    cdef readonly object number, index
    cdef readonly dict description
    cdef readonly str name
    cdef public object resume


@cython.final
cdef class Unawaited:
    cdef int64_t count


@cython.no_gc
@cython.freelist(2)
cdef class Wait:
    cdef int64_t deadline, key, asked
    cdef bint is_awaited
    cdef object questions
    cdef Unawaited unawaited

    cdef int open(self, Unawaited unawaited, int64_t deadline, int64_t key) except -1
    cdef int close(self) except -1


@cython.locals(found=tuple)
cpdef awaiting(callee)
@cython.locals(wait=Wait)
cpdef awaited(value)
@cython.locals(wait=Wait)
cpdef bint is_waiting(value) except -1
cdef bint is_frame(value) except -1
