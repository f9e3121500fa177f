cimport cython
from libc.stdint cimport int64_t

from torpor.store cimport native

cdef int64_t KEY_AT, LENGTH_AT, NOTE_AT, KEY_BYTES, LENGTH_BYTES, BRANCH, FANOUT, MANY


cdef bytes timer(int64_t time, int64_t key, bytes note)
cdef int64_t time_of(bytes entry) noexcept
cdef int64_t key_of(bytes entry) noexcept
cdef bytes note_of(bytes entry)
@cython.locals(length=int64_t)
cdef int64_t level_of(bytes entry) noexcept
cdef bint covers(bytes branch, int64_t key) noexcept
cdef int64_t number_of(bytes branch) noexcept
@cython.locals(start=Py_ssize_t, stop=Py_ssize_t, length=int64_t)
cdef list split(bytes packed)
cdef list timers_under(list entries, overflow)
@cython.locals(level=int64_t, kept=list, group=list, entry=bytes)
cdef list folded(list entries, overflow)
cdef _fold_into(list kept, list group, int64_t level, overflow)
cdef bytes _entry(int64_t time, int64_t key, int64_t level, bytes note)
cdef int64_t _lowest(bytes entry) noexcept
cdef int64_t _highest(bytes entry) noexcept
