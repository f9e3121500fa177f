from libc.stdint cimport int64_t

cimport torpor


cdef class Token:
    cdef readonly int64_t hops, value


cdef class StationState:
    cdef public int64_t visits
    cdef public double waited
