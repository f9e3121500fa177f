cimport cython
from libc.stdint cimport int64_t

from torpor.engine.schedule.queues cimport Heap, Lane, Slots
from torpor.store cimport native
from torpor.store.codec.codec cimport Codec

cdef Py_ssize_t FRESH_ROWS, LANE_ROWS, FORESIGHT, NEAR_BYTES, CHUNK_ROWS, CHUNK_BYTES, UNKNOWN_BYTES
cdef Py_ssize_t ROWS_PER_RUN, FIRST_ROWS


@cython.final
cdef class Run:
    cdef int64_t[::1] cells
    cdef object values
    cdef Py_ssize_t at
    cdef readonly int64_t next_number, stop_number

    cdef open(self, tuple chunk)


@cython.final
cdef class Agenda:
    cdef readonly int64_t time, key, order
    cdef readonly Heap fresh
    cdef readonly Lane lane
    cdef Slots _slots
    cdef Heap _heads
    cdef object _spill
    cdef Codec _codec
    cdef bint _wide, _first_is_fresh
    cdef list _runs
    cdef Py_ssize_t _full, _most_bytes

    @cython.locals(slot=Py_ssize_t)
    cpdef push(self, int64_t time, int64_t key, int64_t order, value, Py_ssize_t size)
    cpdef pop(self)
    cpdef int64_t key_ahead(self, Py_ssize_t rows) noexcept
    cdef int prefetch_value(self, Py_ssize_t rows) except -1
    cdef inline void _note_first(self) noexcept
    @cython.locals(slot=Py_ssize_t)
    cdef inline _pop_near(self)
    @cython.locals(time=int64_t, key=int64_t, order=int64_t)
    cdef inline int _lengthen_lane(self) except -1
    @cython.locals(run=Run)
    cdef _merge_one(self)
    cdef inline Py_ssize_t _slot_of(self, Run run, Py_ssize_t at) except -1
    cdef inline int64_t _order_of(self, Run run, Py_ssize_t at) noexcept
    @cython.locals(run=Run)
    cdef _merge_from(self, list runs)
    cdef _shed(self)
    @cython.locals(run=Run, at=Py_ssize_t)
    cdef list _absorb_short_runs(self)
    @cython.locals(cells=int64_t[::1], end=Py_ssize_t)
    cdef tuple _next_chunk(self, Py_ssize_t rows)
    @cython.locals(cells=int64_t[::1], at=Py_ssize_t)
    cdef tuple _packed(self, rows, list values)
