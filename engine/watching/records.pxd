cimport cython
from libc.stdint cimport int64_t

from torpor.store.codec.codec cimport Codec

cdef int64_t BUFFER_BYTES, LINE_BYTES


@cython.final
cdef class Table:
    cdef readonly object file
    cdef readonly tuple columns
    cdef readonly int64_t rows
    cdef readonly set texts
    cdef list lines


@cython.final
cdef class Recorder:
    cdef readonly object folder
    cdef readonly dict tables
    cdef public object kernel
    cdef object _reserved, _held
    cdef Codec _codec
    cdef int64_t _buffered, _serial, _time
    cdef str _time_text

    @cython.locals(table=Table, cells=list, line=str)
    cpdef int add(self, name, int64_t time, node, dict values) except -1
    @cython.locals(table=Table)
    cdef Table _table(self, name, dict values)
    cdef str _cell(self, value, Table table, column)
