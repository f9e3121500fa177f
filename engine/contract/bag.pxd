cimport cython

from torpor.engine.structure.population cimport Kind


@cython.final
@cython.no_gc
@cython.freelist(2)
cdef class Bag:
    cdef Kind _kind
    cdef Py_ssize_t _port
    cdef list _first
    cdef dict _others

    cdef inline list _on(self, Py_ssize_t port)


@cython.locals(bag=Bag)
cdef Bag empty_bag(Kind kind)
@cython.locals(values=list)
cdef int put_in(Bag bag, Py_ssize_t port, value) except -1
