cimport cython
from libc.stdint cimport int64_t

from torpor.engine.schedule cimport forecast
from torpor.engine.schedule.forecast cimport Habits
from torpor.engine.schedule.queues cimport Heap

cdef int64_t NEVER


@cython.final
cdef class Replay:
    cdef Habits _habits
    cdef int64_t[::1] _models, _sizes, _lasts, _timers, _listens, _following
    cdef int64_t[::1] _latest, _stamps, _members
    cdef signed char[::1] _resident
    cdef int64_t _count, _end, _bytes

    @cython.locals(peak=int64_t)
    cpdef int64_t demand(self) except -1
    @cython.locals(loads=int64_t, now=int64_t, growth=int64_t, limit=int64_t)
    cpdef int64_t loads(self, int64_t threshold, str policy) except -1
    @cython.locals(furthest=Heap, loads=int64_t)
    cpdef int64_t fewest_loads(self, int64_t threshold) except -1
    @cython.locals(missed=bint)
    cdef bint _wake(self, Py_ssize_t row) noexcept
    cdef void _drop(self, int64_t model) noexcept
    @cython.locals(wanted=int64_t[::1], members=int64_t[::1], at=Py_ssize_t, goal=int64_t)
    cdef _unload(self, int64_t excess, int64_t keep, int64_t now, str policy)
    @cython.locals(timer=int64_t)
    cdef int64_t _wanted(self, int64_t model, int64_t now) noexcept
