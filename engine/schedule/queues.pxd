cimport cython
from libc.stdint cimport int64_t

cdef int64_t NEVER
cdef Py_ssize_t WIDTH


@cython.final
cdef class Heap:
    cdef readonly int64_t[::1] cells
    cdef readonly Py_ssize_t width, end
    cdef int _shift
    cdef object _buffer

    cpdef push(self, int64_t time, int64_t key, int64_t order, int64_t slot)
    cpdef void pop(self) noexcept
    cpdef void replace(self, int64_t time, int64_t key, int64_t order, int64_t slot) noexcept
    cdef inline void _wait(self, int64_t time, int64_t key, int64_t order, int64_t slot) noexcept
    @cython.locals(hole=Py_ssize_t, child=Py_ssize_t)
    cdef inline Py_ssize_t _sink(self) noexcept
    cdef inline Py_ssize_t _least_child(self, Py_ssize_t first) noexcept
    cdef inline void _rise(self, Py_ssize_t hole) noexcept
    cdef inline bint _precedes(self, Py_ssize_t one, Py_ssize_t other) noexcept
    cdef inline void _move(self, Py_ssize_t source, Py_ssize_t target) noexcept


@cython.final
cdef class Lane:
    cdef int64_t[::1] cells
    cdef readonly Py_ssize_t count
    cdef Py_ssize_t first

    cdef Py_ssize_t place(self, Py_ssize_t position) noexcept
    cdef bint admits(self, int64_t time, int64_t key, int64_t order) noexcept
    cdef int append(self, int64_t time, int64_t key, int64_t order, int64_t slot) except -1
    cdef void pop(self) noexcept


@cython.final
cdef class Slots:
    cdef list values
    cdef int64_t[::1] sizes
    cdef Py_ssize_t total_bytes, _free

    @cython.locals(slot=Py_ssize_t)
    cdef Py_ssize_t put(self, value, Py_ssize_t size) except -1
    @cython.locals(size=Py_ssize_t)
    cdef take(self, Py_ssize_t slot)
