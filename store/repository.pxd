cimport cython
from libc.stdint cimport int64_t

from torpor.store.codec cimport Codec
from torpor.store.database cimport Database
from torpor.store.record cimport Record, ResidentTable
from torpor.store.scale cimport Scale

cdef int64_t NEVER, UNLIMITED


@cython.final
cdef class DataRepository:
    cdef readonly Codec codec
    cdef readonly Database database
    cdef readonly ResidentTable resident
    cdef readonly int64_t resident_bytes
    cdef public object forecast
    cdef Scale _scale
    cdef int64_t _record_bytes, _peak_bytes, _loads, _unloads, _greatest_growth
    cdef int64_t _threshold, _limit
    cdef set _warned

    cpdef check(self, Record record)
    cpdef add(self, Record record)
    cpdef Record fetch(self, int64_t id)
    cpdef Record peek(self, int64_t id)
    cpdef account(self, Record record)
    cdef int64_t _weigh(self, Record record) except -1
    cdef _set_limit(self)
    cdef _admit(self, Record record)
    cdef _release(self, Record record)
    cdef _note_peak(self, Record record)
    cdef _make_room(self, int64_t incoming, Record keep)
    @cython.locals(record=Record, wanted=int64_t[::1], ranking=Py_ssize_t[::1], victims=int64_t[::1])
    cdef _unload(self, int64_t excess, Record keep)
    @cython.locals(timer=object)
    cdef _write(self, Record record)
    @cython.locals(row=list)
    cdef Record _read(self, int64_t id, bint load)
