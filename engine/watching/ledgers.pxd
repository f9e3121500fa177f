cimport cython
from libc.stdint cimport int64_t

from torpor.engine.structure.population cimport Population
from torpor.store.pager.record cimport Record
from torpor.store.pager.repository cimport DataRepository
from torpor.store.stopwatch cimport Stopwatch

cdef int EXECUTE, SCHEDULE, WEIGH, LONGEST_CYCLE


@cython.final
cdef class Ledger:
    cdef readonly int64_t events, execute_time, loads, load_time, loaded_bytes
    cdef readonly int64_t unloads, unloaded_bytes, largest
    cdef readonly dict fields


@cython.final
cdef class Profiler:
    cdef readonly Stopwatch stopwatch
    cdef readonly dict ledgers, reloaded
    cdef DataRepository _data
    cdef int64_t _fewest_reloads, _loaded_bytes, _cycles, _cycle_left, _execute_time

    cdef void begin_method(self) noexcept
    cdef end_output(self, Record record)
    cdef void end_transition(self) noexcept
    cdef weighed(self, Record record)
    cdef loaded(self, Record record)
    cpdef unloaded(self, Record record, int64_t size)
    cdef _rank(self, Record record)
    @cython.locals(population=Population)
    cdef Ledger _ledger(self, Record record)
