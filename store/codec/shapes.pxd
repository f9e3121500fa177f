cimport cython
from libc.stdint cimport int64_t

from torpor.store cimport native


cdef class Shape:
    cdef readonly object cls
    cdef readonly object tag
    cdef readonly bint mutable

    cdef list split(self, value)
    cdef join(self, list parts)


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
    cdef readonly tuple fields
    cdef int64_t[::1] offsets
    cdef bint has_dict
    cdef Py_ssize_t shell_bytes, slots

    cdef refuse_undeclared(self, value)
