cimport cython
from libc.stdint cimport int64_t

from torpor.store cimport native
from torpor.store.codec.shapes cimport Shape

cdef int MAX_DEPTH
cdef unsigned int RECENT_SHAPES


@cython.final
cdef class Catalogue:
    cdef readonly dict by_class, by_tag
    cdef public object on_learn
    cdef list _recent_classes, _recent, _recent_tags

    @cython.locals(place=Py_ssize_t)
    cdef Shape shape_of(self, value, int depth)
    @cython.locals(shape=Shape)
    cdef Shape tagged(self, int64_t tag)
