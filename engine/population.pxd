cimport cython
from libc.stdint cimport int64_t

from torpor.engine.kind cimport Kind


@cython.final
cdef class Population:
    cdef readonly Kind kind
    cdef readonly int64_t first, stop
    cdef readonly list fanouts
    cdef object ledger
