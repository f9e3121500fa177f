cimport cython
from libc.stdint cimport int64_t

from torpor.store cimport native

cdef object MISSING


@cython.final
@cython.no_gc
cdef class Heavy:
    cdef object value, home, estimate
    cdef bytes packed
    cdef int64_t annex, size, discount
    cdef bint touched, was_packed, unchecked

    cdef int reset(self, value) except -1
    cpdef read(self)


@cython.final
cdef class Field:
    cdef readonly str name
    cdef readonly int64_t paged_bytes
    cdef int64_t checked, read_again, left_packed
    cdef Py_ssize_t offset
    cdef bint can_be_heavy, _is_slot, _installed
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
cdef Heavy _as_heavy(part)
