cimport cython
from libc.stdint cimport int64_t

ctypedef int64_t Nanoseconds  # By this name, the viewer knows a field for a time.


@cython.final
@cython.no_gc
cdef class Frame:
    cdef readonly int64_t size, priority
    cdef readonly Nanoseconds ready
    cdef readonly int64_t interface
    cdef readonly object packet


@cython.final
@cython.no_gc
cdef class Datagram:
    cdef readonly int64_t system, host, ttl, exit
    cdef readonly object payload


@cython.final
@cython.no_gc
cdef class Data:
    cdef readonly int64_t flow, source, target
    cdef readonly Nanoseconds sent
    cdef readonly int64_t size, ttl
    cdef readonly object cargo


@cython.final
@cython.no_gc
cdef class Parcel:
    cdef readonly int64_t sender, receiver, ecn
    cdef readonly object body


@cython.final
@cython.no_gc
cdef class Outcome:
    cdef readonly Data data
    cdef readonly str cause
    cdef readonly int64_t model
    cdef readonly Nanoseconds time
    cdef readonly int64_t hops
