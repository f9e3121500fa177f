cimport cython


@cython.final
cdef class Handler:
    cdef readonly str name
    cdef readonly object method
    cdef readonly Py_ssize_t fewest, most
    cdef bint is_asked, is_async
    cdef object _signature
    cdef readonly list names

    cdef int check_size(self, Py_ssize_t count) except -1
    cdef int check(self, Py_ssize_t count, str last) except -1


@cython.final
cdef class Handlers:
    cdef object protocol
    cdef tuple _roles
    cdef dict _known

    cdef Handler find(self, given)
    @cython.locals(handler=Handler)
    cdef Handler own(self, given)
