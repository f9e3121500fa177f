cimport cython
from libc.stdint cimport int64_t

from torpor.engine.contract.bag cimport Bag
from torpor.engine.contract.context cimport Context


@cython.final
cdef class Packet:
    cdef readonly int64_t size


cdef class SourceState:
    cdef public int64_t sent


cdef class SinkState:
    cdef public int64_t received, bytes
