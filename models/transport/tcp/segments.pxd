cimport cython
from libc.stdint cimport int64_t


@cython.final
@cython.no_gc
cdef class Segment:
    cdef readonly int64_t flags, sequence, acknowledged, length
    cdef readonly tuple sacks, notes
