cimport cython
from libc.stdint cimport int64_t

from torpor.store cimport native
from torpor.store.codec.codec cimport Codec
from torpor.store.pager.blocks cimport Blocks
from torpor.store.pager.record cimport Record
from torpor.store.pager.residents cimport ResidentTable
from torpor.store.pager.rows cimport Rows
from torpor.store.pager.scale cimport Scale
from torpor.store.stopwatch cimport Stopwatch

cdef int64_t UNLIMITED, AHEAD, CACHED_MODELS
cdef int LOAD, UNLOAD


@cython.final
cdef class DataRepository:
    cdef readonly Codec codec
    cdef readonly object database, shelf
    cdef readonly Blocks blocks
    cdef readonly ResidentTable resident
    cdef readonly int64_t resident_bytes, recent_peak_bytes
    cdef public bint has_sets
    cdef public int64_t expected_ids
    cdef public object forecast, watch, discarded, on_unload
    cdef public Stopwatch stopwatch
    cdef readonly str policy
    cdef readonly int64_t wakes, loads, unloads, loaded_bytes
    cdef bint _stamps_use
    cdef Scale _scale
    cdef Rows _rows
    cdef int64_t _record_bytes, _peak_bytes, _awake, _ticks, _greatest_growth
    cdef int64_t _threshold, _limit, _countdown
    cdef set _warned

    cpdef check(self, Record record)
    cpdef add(self, Record record)
    cpdef Record fetch(self, int64_t id)
    cdef bint outgrows_cache(self) noexcept
    cdef prefetch(self, int64_t id, int depth)
    cpdef Record peek(self, int64_t id)
    cpdef account(self, Record record)
    cdef int64_t _weigh(self, Record record) except -1
    cdef _set_limit(self)
    cdef void _stamp(self, Record record) noexcept
    cdef _put_away(self, Record record)
    cdef _admit(self, Record record)
    cdef _release(self, Record record)
    cdef _note_peak(self, Record record)
    @cython.locals(interrupted=int)
    cdef _make_room(self, int64_t incoming, Record keep)
    @cython.locals(record=Record, rank=Py_ssize_t, ranking=Py_ssize_t[::1])
    cdef _unload(self, int64_t excess, Record keep)
    @cython.locals(record=Record, wanted=int64_t[::1])
    cdef _wanted(self)
    cdef inline _prefetch_for_unloading(self, Record record)
    cpdef count_access(self, bint may_unload)
    cpdef bytes pack(self, Record record)
    cpdef Record unpack(self, int64_t id, bytes data)
    cdef bytes _pack_state(self, Record record)
    @cython.locals(record=Record, interrupted=int)
    cdef Record _load(self, int64_t id)


@cython.locals(record=Record)
cdef Record _blank_record(int64_t id)
