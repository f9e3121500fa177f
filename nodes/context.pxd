cimport cython
from libc.stdint cimport int64_t

from torpor.engine.kernel.turn cimport Turn
from torpor.nodes cimport timers as node_timers
from torpor.nodes.driver cimport Driver
from torpor.store cimport native

cdef int64_t NEVER


@cython.final
cdef class NodeContext:
    cdef Driver _driver
    cdef object _recent

    cdef inline Turn _turn(self)
    cdef _call(self, str name, tuple args)
    cdef int64_t _set(self, int64_t time, int64_t period, handler, tuple args) except -1
    cdef int64_t _order_time(self) except -1
    @cython.locals(length=int64_t)
    cdef int64_t _ending(self, int64_t start, duration) except -1


@cython.final
@cython.no_gc
@cython.freelist(2)
cdef class Question:
    cdef Driver _driver
    cdef int64_t _asked, _deadline, _key


@cython.locals(position=Py_ssize_t)
cdef bint _are_identical(tuple these, tuple those) noexcept
