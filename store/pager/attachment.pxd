from libc.stdint cimport int64_t

from torpor.store.codec.tokens cimport Input, Output

cdef object _class


cdef class Attachment:
    cdef int count(self) except -1
    cdef int write(self, Output out, bint is_whole) except -1
    cdef int read(self, Input source, int count, overflow) except -1
    cdef int64_t shed(self, overflow) except -1
    cpdef int clear(self) except -1
    cdef int64_t heap_bytes(self) except -1
    cpdef bytes pack(self)


cdef Attachment blank()
