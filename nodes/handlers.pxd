cimport cython


@cython.final
cdef class Handler:
    cdef readonly str name
    cdef readonly object method
    cdef Py_ssize_t fewest, most
    cdef bint is_asked
    cdef list names

    cdef int check_size(self, Py_ssize_t count) except -1
    cdef int check(self, Py_ssize_t count, str last) except -1


@cython.final
cdef class Handlers:
    cdef object _protocol
    cdef dict _known

    @cython.locals(handler=Handler)
    cdef Handler find(self, given)
