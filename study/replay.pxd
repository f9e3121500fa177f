cimport cython
from libc.stdint cimport int64_t

from torpor.engine.schedule cimport forecast
from torpor.engine.schedule.forecast cimport Habits
from torpor.engine.schedule.queues cimport Heap
from torpor.store.pager.record cimport Record
from torpor.store.pager.residents cimport ResidentTable
from torpor.store.pager.victims cimport Schedule, Victims


cdef class Recorded(Schedule):
    cdef int64_t now


@cython.final
cdef class Replay:
    cdef int64_t[::1] _models, _sizes, _lasts, _timers, _kinds, _following, _latest
    cdef int64_t[::1] _savings, _saved
    cdef signed char[::1] _resident
    cdef int64_t _count, _bytes

    @cython.locals(peak=int64_t)
    cpdef int64_t demand(self) except -1
    @cython.locals(
        loads=int64_t, growth=int64_t, limit=int64_t, record=Record, resident=ResidentTable,
        schedule=Recorded, victims=Victims, part=int64_t,
    )
    cpdef int64_t loads(self, list thresholds, str policy) except -1
    cdef bint _is_creation(self, Py_ssize_t row) noexcept
    @cython.locals(furthest=Heap, loads=int64_t)
    cpdef int64_t fewest_loads(self, int64_t threshold) except -1
    @cython.locals(missed=bint)
    cdef bint _wake(self, Py_ssize_t row) noexcept
    cdef void _drop(self, int64_t model) noexcept
    cdef Record _as_left(self, Record record, Py_ssize_t row)
    cdef _unload(self, Record record, Victims victims, ResidentTable resident)


cdef Habits _habits(Record record)
