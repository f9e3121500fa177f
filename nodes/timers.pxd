cimport cython
from libc.stdint cimport int64_t

from torpor.engine.kernel.turn cimport Turn
from torpor.nodes cimport entries
from torpor.store cimport native
from torpor.store.codec.tokens cimport Input
from torpor.store.pager.attachment cimport Attachment
from torpor.nodes.unsent cimport Unsent

cdef int64_t NEVER
cdef int SHORT, DOWN, FOLDED, IS_TIED, EMPTY_BYTES, ENTRY_BYTES, INDEXED_BYTES


@cython.final
@cython.no_gc
cdef class NodeTimers(Attachment):
    cdef readonly int64_t serial, busy_until, receiving_until, size
    cdef readonly bint down
    cdef bint changed, is_tied
    cdef Unsent unsent, under_way
    cdef bytes packed
    cdef list _heap
    cdef object _overflow
    cdef dict _index, _branches

    cpdef int reset(self, bytes packed) except -1
    cpdef int64_t first_time(self) except -1
    cpdef int64_t first_key(self) except -1
    cpdef int add(self, int64_t time, int64_t key, bytes note) except -1
    @cython.locals(entry=bytes)
    cpdef bytes take(self, int64_t key)
    @cython.locals(position=Py_ssize_t, entry=bytes, renoted=bytes, removed=bytes)
    cpdef renote(self, int64_t key, bytes note)
    cdef int forget_past(self, int64_t now) except -1
    cdef list _live(self)
    cdef inline int _open(self) except -1
    cdef int _push(self, bytes entry) except -1
    @cython.locals(branch=bytes)
    cdef inline int _uncover(self, int64_t key) except -1
    @cython.locals(branch=bytes)
    cdef bytes _branch_over(self, int64_t key)
    cdef int _unfold(self, bytes branch) except -1
    @cython.locals(entry=bytes)
    cdef bytes _remove(self, int64_t key)
    @cython.locals(position=Py_ssize_t, entry=bytes)
    cdef bytes _take_listed(self, int64_t key)
    cdef bytes _take_indexed(self, int64_t key)
    cdef bint _is_live(self, bytes entry) except -1


cdef Unsent _unsent_in(Input source)
cdef NodeTimers timers_if_any(Turn turn)
cdef NodeTimers timers_of(Turn turn)
