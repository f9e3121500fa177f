cimport cython
from libc.stdint cimport int64_t

from torpor.store cimport native

cdef int64_t _NEVER, AHEAD


@cython.final
cdef class Record:
    cdef readonly int64_t id
    cdef public object state
    cdef size_t address
    cdef public int64_t last, timer, alarm, later_alarm, draws, size, loads
    cdef public object population
    cdef int64_t discount
    cdef object estimate
    cdef public int64_t wanted, stamp
    cdef public bint unsaved
    cdef Record chain

    cdef reset(self, int64_t id, state)
    cdef void hold(self, state) noexcept


@cython.final
cdef class ResidentTable:
    cdef readonly Py_ssize_t count
    cdef int _bits
    cdef list _buckets

    @cython.locals(record=Record)
    cpdef Record find(self, int64_t id)
    @cython.locals(record=Record)
    cdef prefetch(self, int64_t id, int depth)
    cdef add(self, Record record)
    @cython.locals(before=Record)
    cdef remove(self, Record record)
    @cython.locals(record=Record, position=Py_ssize_t)
    cpdef list records(self)
    @cython.locals(record=Record, ids=int64_t[::1])
    cpdef ids(self)
    cdef inline Py_ssize_t _bucket(self, int64_t id) except -1
    cdef _link(self, Record record)
    @cython.locals(record=Record)
    cdef _resize(self, int bits)
