cimport cython

from torpor.engine.kernel.turn cimport Turn


@cython.final
cdef class Context:
    cdef Turn _turn
