cimport cython
from libc.stdint cimport int64_t


@cython.final
cdef class Slots:
    cdef list values
    cdef int64_t[::1] sizes
    cdef Py_ssize_t total_bytes, _free

    @cython.locals(slot=Py_ssize_t)
    cdef Py_ssize_t put(self, value, Py_ssize_t size) except -1
    @cython.locals(size=Py_ssize_t)
    cdef take(self, Py_ssize_t slot)
