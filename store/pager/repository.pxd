cimport cython
from libc.stdint cimport int64_t

from torpor.store cimport native
from torpor.store.codec.codec cimport Codec
from torpor.store.codec.fields cimport Heavy
from torpor.store.pager.blocks cimport Blocks
from torpor.store.pager.costs cimport PagingCosts
from torpor.store.pager.record cimport Record
from torpor.store.pager.residents cimport ResidentTable
from torpor.store.pager.rows cimport Rows
from torpor.store.pager.sizer cimport Sizer
from torpor.store.pager.victims cimport Victims
from torpor.store.pager.watch cimport MemoryWatch

cdef int64_t UNLIMITED, ANY_ALARM, DEFERRALS, CACHE_BYTES
cdef int LOAD, UNLOAD, VALUE, STATE, PAGED


@cython.final
cdef class DataRepository:
    cdef readonly Codec codec
    cdef readonly object database, spill, overflow, ownership
    cdef readonly Victims victims
    cdef readonly Blocks blocks
    cdef readonly object arena
    cdef readonly ResidentTable resident
    cdef readonly int64_t resident_bytes, largest_bytes, smallest_bytes
    cdef public int64_t expected_ids
    cdef public object discarded, migration
    cdef readonly MemoryWatch watch
    cdef readonly PagingCosts costs
    cdef readonly str policy
    cdef readonly int64_t wakes, loads, unloads, loaded_bytes, cycles
    cdef readonly int64_t store_loads, unloaded_heap, unloaded_bytes, next_id
    cdef Record _awake
    cdef bint _strict
    cdef readonly Sizer sizer
    cdef Rows _rows
    cdef int64_t _record_bytes, _peak_bytes, _woken, _cycle_end, _greatest_growth
    cdef int64_t _threshold, _limit, _burden, _burdened_from
    cdef object _warn

    @cython.locals(record=Record, interrupted=int)
    cpdef unload_all(self)
    @cython.locals(is_full=bint, interrupted=int)
    cpdef add(self, Record record)
    cpdef Record fetch(self, int64_t id)
    @cython.locals(record=Record)
    cdef Record fetch_for(self, int64_t id, int64_t alarm)
    cdef bint outgrows_cache(self) noexcept
    cdef int prefetch(self, int64_t first, int64_t second, int64_t third) except -1
    @cython.locals(record=Record)
    cdef int prefetch_parts(self, Record running, int64_t following) except -1
    cpdef Record peek(self, int64_t id)
    cpdef bint has(self, int64_t id) except -1
    cdef int account(self, Record record, bint may_defer) except -1
    cdef int _reweigh(self, Record record) except -1
    cdef int64_t _weigh(self, Record record, bint is_new) except -1
    cdef int64_t _with_record(self, Record record, int64_t size) except -1
    cdef _set_limit(self)
    cdef inline int _turn_away(self) except -1
    cdef int _put_away(self, Record record) except -1
    @cython.locals(data=bytes)
    cdef int _store(self, Record record) except -1
    cdef int _admit(self, Record record) except -1
    cdef int _release(self, Record record) except -1
    cdef int _note_peak(self, Record record) except -1
    @cython.locals(interrupted=int, staying=int)
    cdef int _make_room(self, int64_t incoming) except -1
    cdef _begin_cycle(self)
    cpdef bytes pack_state(self, Record record, int form)
    cpdef Record unpack(self, int64_t id, bytes data)
    @cython.locals(record=Record, interrupted=int, reads=int64_t, data=bytes)
    cdef Record _load(self, int64_t id, int64_t alarm)
    @cython.locals(record=Record, interrupted=int)
    cpdef _unpack_field(self, Heavy heavy)


@cython.locals(record=Record)
cdef Record _blank_record(int64_t id)
