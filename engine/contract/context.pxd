cimport cython
from libc.stdint cimport int64_t

from torpor.engine.contract.streams cimport Stream
from torpor.engine.kernel.turn cimport Turn


@cython.final
cdef class Context:
    cdef Turn _turn
    cdef readonly int64_t now
    cdef readonly Stream random

    cpdef hold(self, delay)
    cpdef send(self, port, value, to=*, delay=*, index=*)
    cpdef defer_check(self)
