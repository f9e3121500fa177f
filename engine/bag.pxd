cimport cython

from torpor.engine.kind cimport Kind


@cython.final
cdef class Bag:
    cdef Kind _kind
    cdef list _values

    cdef clear(self, Kind kind)
    @cython.locals(values=list)
    cdef add(self, Py_ssize_t port, value)
