cimport cython
from libc.stdint cimport int64_t

from torpor.store cimport native
from torpor.store.codec.fields cimport Field
from torpor.store.pager.record cimport Record
from torpor.store.pager.repository cimport DataRepository
from torpor.store.pager.residents cimport ResidentTable
from torpor.store.pager.rows cimport Rows

cdef int VALUE, STATE
cdef Py_ssize_t AHEAD, DISK_AHEAD


@cython.final
cdef class Scan:
    cdef DataRepository _data
    cdef Rows _rows
    cdef Record _numbers
    cdef readonly Record current

    cdef bytes state_in(self, bytes stored)
    cpdef bytes whole_record(self, Record record)
    cdef bytes _made_whole(self, bytes stored)
    @cython.locals(resident=ResidentTable, entry=tuple, id=int64_t)
    cdef list _stored(self, int64_t number)


@cython.final
cdef class InOrder:
    cdef DataRepository _data
    cdef Scan _scan
    cdef bint _gives_bytes, _is_cold
    cdef int64_t _next, _stop

    @cython.locals(id=int64_t)
    cdef _following(self)
    @cython.locals(field=Field, at=Py_ssize_t, stored=bytes, last=bytes)
    cpdef tuple numbers(self, str name, int64_t count)
    cdef bytes _packed(self, int64_t id)
    @cython.locals(data=DataRepository)
    cdef Record _resident(self, int64_t id)
    cdef bytes _stored(self, int64_t id)


cdef inline bytes _with_attachment(bytes state, Record record)
