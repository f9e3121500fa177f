cimport cython

from torpor.engine.kind cimport Kind


@cython.final
@cython.no_gc
@cython.freelist(2)
cdef class Bag:
    cdef Kind _kind
    cdef Py_ssize_t _port
    cdef list _first
    cdef dict _others

    cdef clear(self, Kind kind)
    @cython.locals(values=list)
    cdef add(self, Py_ssize_t port, value)
    cdef inline list _on(self, Py_ssize_t port)
