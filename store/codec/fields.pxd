cimport cython
from libc.stdint cimport int64_t

from torpor.store cimport native

cdef object MISSING
cdef int64_t WALKED_PER_TOUCH, FIRST_INTERVAL, LOWEST


@cython.final
@cython.no_gc
cdef class Heavy:
    cdef object value, home
    cdef bytes packed
    cdef int64_t overflow, size, discount, _length, _interval, _touches
    cdef bint touched, was_packed, unchecked
    cdef unsigned char table, searches
    cdef int64_t sought

    cdef int reset(self, value) except -1
    cdef int fill(self, value) except -1
    cdef int repack(self, bytes packed, int64_t former_length) except -1
    @cython.locals(change=int64_t)
    cdef bint is_due(self) except -1
    @cython.locals(change=int64_t, lasting=int64_t, longest=int64_t)
    cdef int note_walk(self, int64_t size, int64_t discount, int64_t values) except -1
    cpdef read(self)


@cython.final
cdef class Field:
    cdef readonly str name
    cdef readonly int64_t paged_bytes
    cdef int64_t read_again, left_packed
    cdef Py_ssize_t offset, integer_offset
    cdef bint can_be_heavy, is_compiled, _is_slot, _installed
    cdef object _cls, _original, _dict_getter

    cdef read(self, instance)
    cdef int write(self, instance, part) except -1
    @cython.locals(heavy=Heavy)
    cdef Heavy make_heavy(self, instance)
    cdef _present(self, instance)
    cdef _class_value(self)
    cdef _install(self)


@cython.locals(field=Field)
cdef _class_attribute(cls, name)
@cython.locals(field=Field)
cpdef unless_packed(instance, name)
cdef int64_t _length_of(value) except -1
cdef Heavy _as_heavy(part)
