cimport cython
from libc.stdint cimport int64_t

from torpor.store cimport native

cdef int POSTED_AT, TO_AT, ENTRY, FEWEST_PRUNED, EMPTY_BYTES, PEER_BYTES


@cython.final
@cython.no_gc
cdef class Unsent:
    cdef int64_t last
    cdef Py_ssize_t _prune_at
    cdef bytearray _entries
    cdef dict _by_peer

    cdef int add(self, int64_t leaves, int64_t posted, int64_t to, int64_t now) except -1
    cdef int64_t free_at(self, int64_t to) except -1
    cdef list after(self, int64_t now)
    cdef bytes pack(self)
    cdef int64_t size(self) except -1
    cdef _prune(self, int64_t now)


cdef list _split(bytes packed)
