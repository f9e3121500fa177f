cimport cython
from libc.stdint cimport int64_t

cdef Py_ssize_t WIDTH


@cython.final
cdef class Lane:
    cdef int64_t[::1] cells
    cdef readonly Py_ssize_t count
    cdef Py_ssize_t first

    cdef Py_ssize_t place(self, Py_ssize_t position) noexcept
    cdef bint admits(self, int64_t time, int64_t key, int64_t order) noexcept
    cdef append(self, int64_t time, int64_t key, int64_t order, int64_t slot)
    cdef void pop(self) noexcept
