cimport cython
from libc.stdint cimport int64_t

from torpor.engine.kernel.turn cimport Turn
from torpor.nodes cimport timers as node_timers
from torpor.nodes.driver cimport Driver
from torpor.nodes.waiting.frames cimport Wait
from torpor.store cimport native

cdef int64_t NEVER


@cython.final
cdef class NodeContext:
    cdef Driver _driver
    cdef object _recent

    cdef inline Turn _turn(self)
    @cython.locals(wait=Wait)
    cdef Wait _new_wait(self, int64_t deadline, questions)
    cdef _call(self, str name, tuple args)
    cdef int64_t _set(self, int64_t time, int64_t period, handler, tuple args) except -1
    cdef int64_t _order_time(self) except -1
    @cython.locals(length=int64_t)
    cdef int64_t _ending(self, int64_t start, duration) except -1


@cython.final
@cython.no_gc
cdef class Question(Wait):
    cdef Driver driver


@cython.locals(question=Question)
cdef Question _new_question(Driver driver, int64_t asked, int64_t deadline, int64_t key)
cdef int64_t _closed_key(Question question) except -1
@cython.locals(position=Py_ssize_t)
cdef bint _are_identical(tuple these, tuple those) noexcept
