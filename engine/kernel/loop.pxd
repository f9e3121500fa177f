cimport cython
from libc.stdint cimport int64_t, uint64_t

from torpor.engine.contract cimport bag as bags, streams
from torpor.engine.contract.bag cimport Bag
from torpor.engine.contract.context cimport Context
from torpor.engine.kernel.turn cimport Turn
from torpor.engine.schedule.agenda cimport Agenda
from torpor.engine.schedule.forecast cimport Forecast
from torpor.engine.schedule.mail cimport Mail
from torpor.engine.schedule.timers cimport Timers
from torpor.engine.structure.population cimport Kind, Population
from torpor.engine.watching.ledgers cimport Profiler
from torpor.store cimport native
from torpor.store.pager.record cimport Record
from torpor.store.pager.repository cimport DataRepository
from torpor.store.pager.scan cimport Scan

cdef int64_t NEVER, OUTSIDE
cdef uint64_t MASK
cdef int INTERNAL, EXTERNAL, ROWS_PER_DEPTH


@cython.final
cdef class Kernel:
    cdef readonly object models
    cdef readonly DataRepository data
    cdef readonly Timers timers
    cdef readonly Mail mail
    cdef readonly Turn turn
    cdef Context _context
    cdef readonly int64_t now, latest_step, zero_delay_limit
    cdef public int64_t microstep, events, model_count, work_before_instant
    cdef public object restructure, emit, promises, observer, wake_log
    cdef public Profiler profiler
    cdef public uint64_t history
    cdef public set watched
    cdef unsigned int[::1] _counts
    cdef object _column
    cdef int[::1] _imminent
    cdef Population _recent
    cdef Forecast _forecast

    @cython.locals(time=int64_t, end=int64_t)
    cpdef bint run(self, int64_t until, int64_t events) except -1
    @cython.locals(time=int64_t)
    cpdef int64_t peek(self) except -1
    cpdef int64_t next_time(self) noexcept
    cpdef advance(self, int64_t time)
    @cython.locals(record=Record)
    cpdef start(self, Population population, ids, states, bint given)
    cdef int _start(self, Record record, Population population, bint given) except -1
    @cython.locals(total=uint64_t, state_hash=uint64_t, mark=uint64_t, scan=Scan, packed=bytes, last=bytes)
    cpdef uint64_t fingerprint(self)
    @cython.locals(record=Record, stepped=bint, count=int64_t, position=int64_t, due=int64_t, addressed=int64_t, id=int64_t)
    cdef int _step(self, int64_t time) except -1
    cdef inline int _prefetch(self, Agenda agenda, int shift, Record running) except -1
    cdef bint _begin_step(self, int64_t time, Record record) except -1
    cdef _refuse_endless_loop(self, Record record)
    cdef inline int _note_imminent(self, int64_t position, int64_t id) except -1
    @cython.locals(population=Population)
    cdef int _output(self, Record record) except -1
    @cython.locals(population=Population, bag=Bag)
    cdef int _transition(self, Record record, int transition) except -1
    cdef int _call(self, Kind kind, state, Bag bag, int transition) except -1
    cdef _report_sends(self, Record record)
    cdef inline bint _is_watched(self, Record record) except -1
    cdef inline int _settle(self, Record record) except -1
    @cython.locals(record=Record)
    cdef inline Record _fetch_alarmed(self)
    cdef inline Record _fetch(self, int64_t id)
    cdef Record _fetched(self, Record record)


@cython.locals(population=Population)
cdef Kind _kind_of(Record record)
