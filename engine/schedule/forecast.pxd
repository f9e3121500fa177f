cimport cython
from libc.stdint cimport int64_t

from torpor.engine.schedule.agenda cimport Agenda
from torpor.engine.schedule.mail cimport Mail
from torpor.engine.schedule.timers cimport Timers
from torpor.engine.structure.population cimport Kind, Population
from torpor.store cimport native
from torpor.store.pager.blocks cimport Blocks
from torpor.store.pager.record cimport Record
from torpor.store.pager.repository cimport DataRepository
from torpor.store.pager.residents cimport ResidentTable
from torpor.store.pager.victims cimport Schedule, Victims

cdef Py_ssize_t MESSAGES_PER_RESIDENT, AHEAD, NEAR_ROWS, LOOKS_AHEAD
cdef unsigned int WAKES_PER_LOOK, LOOKS_PER_CHECK
cdef int64_t NEVER, PATIENCE, DOUBT, LOAD_BYTES


@cython.final
cdef class Habits:
    cdef int64_t[::1] _sleeps

    @cython.locals(sleep=int64_t, step=int64_t)
    cpdef void learn(self, int64_t last, int64_t timer, int64_t now) noexcept
    @cython.locals(guess=double, whole=int64_t)
    cpdef int64_t wanted(self, int64_t last, int64_t timer, int64_t now, double gain) noexcept


cdef class Forecast(Schedule):
    cdef int64_t now, _disk_reads, _looked_at
    cdef unsigned int _wakes
    cdef bint in_use, _is_cold
    cdef double _usual_gain
    cdef DataRepository _data
    cdef Blocks _blocks
    cdef ResidentTable _resident
    cdef Victims _victims
    cdef Timers _timers
    cdef Mail _mail

    cdef int note_wake(self, Record record) except -1
    @cython.locals(sure=int64_t)
    cdef int note_sleep(self, Record record) except -1
    @cython.locals(record=Record, most=Py_ssize_t)
    cdef int64_t forecast(self, int64_t[::1] wanted) except -1
    @cython.locals(span=int64_t, until=int64_t)
    cdef _read_ahead(self)
    @cython.locals(at=Py_ssize_t)
    cdef _expect_from(self, Agenda agenda, int shift, int64_t until)
    cdef inline int _expect_row(self, int64_t time, int64_t key, int shift, int64_t until) except -1
    cdef int64_t _wanted(self, Record record) except -1


cpdef double gain_of(double size) except? -1
@cython.locals(population=Population, kind=Kind, habits=Habits)
cdef Habits _habits_of(Record record)
cdef int _octave(int64_t last, int64_t timer) noexcept
cdef void _expect(int64_t[::1] wanted, Record target, int64_t time) noexcept
