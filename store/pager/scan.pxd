cimport cython
from libc.stdint cimport int64_t

from torpor.store cimport native
from torpor.store.codec.tokens cimport Input, Output
from torpor.store.pager.record cimport Record
from torpor.store.pager.repository cimport DataRepository
from torpor.store.pager.rows cimport Rows

cdef int VALUE, STATE
cdef Py_ssize_t PIECE_BYTES, AHEAD


@cython.final
cdef class Piles:
    cdef readonly Py_ssize_t span
    cdef Py_ssize_t _first, _stop, _longest
    cdef object _overflow
    cdef dict _tops, _chains

    cdef bint takes(self, Py_ssize_t id, Py_ssize_t length) noexcept
    @cython.locals(top=Output)
    cdef add(self, Py_ssize_t id, bytes stored)
    @cython.locals(top=Output)
    cpdef list take(self, pile)
    @cython.locals(source=Input)
    cdef _spread(self, bytes piece, list records)


@cython.final
cdef class Scan:
    cdef DataRepository _data
    cdef Rows _rows
    cdef Record _numbers

    cdef bytes state_in(self, bytes stored)
    cpdef bytes whole_record(self, Record record)
    @cython.locals(stored=bytes)
    cpdef list whole_records(self, number)


@cython.final
cdef class InOrder:
    cdef DataRepository _data
    cdef Scan _scan
    cdef Piles _piles
    cdef list _pile
    cdef bint _gives_bytes
    cdef int64_t _first, _next, _stop, _taken

    @cython.locals(id=int64_t)
    cdef _following(self)
    @cython.locals(data=DataRepository, place=Py_ssize_t, stored=bytes)
    cdef bytes _packed(self, int64_t id)
    @cython.locals(id=Py_ssize_t, stored=bytes)
    cdef _deal(self)


cdef inline bytes _with_attachment(bytes state, Record record)
