cimport cython
from libc.stdint cimport int64_t

from torpor.engine.schedule.agenda cimport Agenda
from torpor.engine.schedule.mail cimport Mail
from torpor.engine.schedule.timers cimport Timers
from torpor.engine.structure.population cimport Kind, Population
from torpor.store cimport native
from torpor.store.pager.blocks cimport Blocks
from torpor.store.pager.record cimport Record
from torpor.store.pager.victims cimport Schedule

cdef Py_ssize_t NEAR_ROWS, LOOKS_AHEAD
cdef unsigned int WAKES_PER_LOOK, LOOKS_PER_CHECK
cdef int64_t NEVER, PATIENCE, DOUBT, LUCK, LOAD_BYTES
cdef double RECENT_WAKES, BURSTY


@cython.final
cdef class Habits:
    cdef int64_t[::1] _sleeps
    cdef double _odd_share

    @cython.locals(sleep=int64_t, step=int64_t, is_odd=bint)
    cdef void learn(self, Record record, int64_t now) noexcept
    @cython.locals(usual=double)
    cdef double guess(self, Record record, int64_t now, bint has_just_run) except? -1


cdef class Forecast(Schedule):
    cdef int64_t now, _disk_reads, _looked_at
    cdef unsigned int _wakes
    cdef bint _has_habits, _is_cold
    cdef Blocks _blocks
    cdef Timers _timers
    cdef Mail _mail

    cdef int note_wake(self, Record record) except -1
    @cython.locals(span=int64_t, until=int64_t)
    cdef _read_ahead(self)
    @cython.locals(at=Py_ssize_t)
    cdef _expect_from(self, Agenda agenda, int shift, int64_t until)
    cdef inline int _expect_row(self, int64_t time, int64_t key, int shift, int64_t until) except -1


@cython.locals(sleep=double)
cdef double rank_of(Record record, Habits habits, int64_t now, bint has_just_run) except? -1
@cython.locals(population=Population, kind=Kind, habits=Habits)
cdef Habits _habits_of(Record record)
cdef int _octave(int64_t last, int64_t timer) noexcept
