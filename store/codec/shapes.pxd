cimport cython
from libc.stdint cimport int64_t

from torpor.store cimport native
from torpor.store.codec cimport sets
from torpor.store.codec.fields cimport Field

cdef object _new_tuple


cdef class Shape:
    cdef readonly object cls
    cdef readonly object tag
    cdef int64_t number
    cdef readonly bint mutable

    cdef list split(self, value)
    cdef join(self, tuple parts)


@cython.final
cdef class LeafShape(Shape):
    cdef object splitter, joiner


cdef class SequenceShape(Shape):
    pass


@cython.final
cdef class SetShape(Shape):
    pass


@cython.final
cdef class MappingShape(Shape):
    cdef factory_name(self, value)


@cython.final
cdef class EnumShape(Shape):
    cdef dict members


@cython.final
cdef class NamedTupleShape(SequenceShape):
    pass


@cython.final
cdef class DataclassShape(Shape):
    cdef readonly list fields
    cdef list objects
    cdef bint is_compiled, _needs_init
    cdef int64_t[::1] offsets
    cdef frozenset names
    cdef object dict_getter
    cdef Py_ssize_t shell_bytes

    cdef inline Field field(self, Py_ssize_t position)
    cdef inline Field object_field(self, Py_ssize_t position)
    cdef dict checked_dict(self, value)


cdef bint _is_c_number(Field field, blank) except -1
cdef Py_ssize_t _offset_of(Field field) noexcept
