cimport cython
from libc.stdint cimport int64_t

from torpor.store cimport native
from torpor.store.codec cimport tokens
from torpor.store.codec.catalogue cimport Catalogue
from torpor.store.codec.fields cimport Heavy
from torpor.store.codec.reader cimport Reader
from torpor.store.codec.shapes cimport DataclassShape, SetShape, Shape
from torpor.store.codec.writer cimport Writer

cdef int VALUE, CARRIED_DEPTH
cdef size_t CARRIED
cdef Py_ssize_t CARRIED_BYTES


@cython.final
cdef class Codec:
    cdef readonly Catalogue catalogue
    cdef readonly dict by_class, by_tag
    cdef readonly list retired
    cdef readonly Reader reader
    cdef readonly Writer writer
    cdef public bint converts
    cdef list _carried
    cdef int64_t[::1] _carried_sizes

    cpdef bytes pack(self, value)
    cpdef unpack(self, bytes data)
    cpdef unpack_from(self, bytes data, Py_ssize_t start)
    cpdef copy(self, value)
    @cython.locals(shape=Shape)
    cpdef tuple parts_of(self, value, int depth)
    @cython.locals(shape=Shape, total=Py_ssize_t, place=Py_ssize_t)
    cpdef Py_ssize_t shareable_size(self, value, int depth) except -2
    @cython.locals(total=Py_ssize_t, position=Py_ssize_t)
    cdef Py_ssize_t _shareable_parts(self, parts, int depth) except -2
    @cython.locals(total=Py_ssize_t, position=Py_ssize_t)
    cdef Py_ssize_t _shareable_fields(self, value, DataclassShape shape, int depth) except -2
    @cython.locals(shape=Shape)
    cpdef joined(self, cls, tuple parts)
