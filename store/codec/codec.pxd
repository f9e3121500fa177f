cimport cython

from torpor.store cimport native
from torpor.store.codec.flat cimport Flat
from torpor.store.codec.shapes cimport DataclassShape, EnumShape, NamedTupleShape, SetShape, Shape

cdef int MAX_DEPTH
cdef unsigned int RECENT_SHAPES


@cython.final
cdef class Codec:
    cdef readonly dict by_class, by_tag
    cdef readonly list retired
    cdef object _pack, _unpack
    cdef list _recent
    cdef Flat _flat

    cpdef bytes pack(self, value)
    cpdef unpack(self, bytes data)
    cpdef unpack_from(self, bytes data, Py_ssize_t start)
    cpdef copy(self, value)
    @cython.locals(shape=Shape, total=Py_ssize_t)
    cpdef Py_ssize_t shareable_size(self, value, int depth) except -2
    cdef bint is_scalar(self, value) noexcept
    @cython.locals(shape=Shape, parts=list)
    cdef flatten(self, value, int depth)
    @cython.locals(shape=Shape, parts=list)
    cdef rebuild(self, flat)
    cdef from_bytes(self, bytes data)
    @cython.locals(shape=Shape, place=Py_ssize_t)
    cdef Shape shape_of(self, value, int depth)
    cdef _sort(self, list members)
