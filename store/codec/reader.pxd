cimport cython
from libc.stdint cimport int64_t

from torpor.store cimport native
from torpor.store.codec.catalogue cimport Catalogue
from torpor.store.codec.fields cimport Heavy
from torpor.store.codec.tokens cimport Input, Output

cdef int VALUE, STATE, PAGED, INLINE, OVERFLOWED, DEEPEST, UINT8, UINT64


@cython.final
cdef class Reader:
    cdef public object overflow
    cdef int64_t inlined_bytes
    cdef Catalogue _catalogue
    cdef Input _in
    cdef int _form

    @cython.locals(source=Input, outer_data=bytes, outer_at=Py_ssize_t, outer_form=int)
    cpdef unpack(self, bytes data, Py_ssize_t start, int form)
    cdef part(self, bytes data, Py_ssize_t start)
    @cython.locals(source=Input, out=Output, field=bytes, more=bint)
    cpdef bytes inlined(self, bytes data, Py_ssize_t start)
    @cython.locals(first=int, count=Py_ssize_t, number=int64_t, heavy=Heavy)
    cdef _read(self, int depth)
    @cython.locals(position=Py_ssize_t)
    cdef _read_compound(self, Py_ssize_t count, int depth)
    cdef value_of(self, Heavy heavy)
    @cython.locals(heavy=Heavy, length=Py_ssize_t, kind=int)
    cdef Heavy _heavy(self, Input source)
    @cython.locals(overflow=int64_t)
    cdef bytes _packed_field(self, Heavy heavy)
