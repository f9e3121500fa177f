cimport cython
from libc.stdint cimport int64_t

from torpor.store.disk.cells cimport Cells

cdef int64_t NEVER


@cython.final
cdef class Batch:
    cdef object _buffer
    cdef int64_t[::1] _cells
    cdef Py_ssize_t _end
    cdef list values

    @cython.locals(at=Py_ssize_t, slot=Py_ssize_t)
    cdef int add(self, int64_t time, int64_t key, int64_t order, value, Py_ssize_t size) except -1
    cdef rows(self)


@cython.final
cdef class Border:
    cdef public int64_t safe
    cdef readonly int64_t earliest
    cdef Cells _owners
    cdef int _rank
    cdef object _column
    cdef list _batches

    cpdef bint is_beyond(self, int64_t id) except -1
    @cython.locals(batch=Batch)
    cdef post(self, int64_t time, int64_t key, int64_t order, value, Py_ssize_t size)
    @cython.locals(batch=Batch)
    cpdef list take(self)
