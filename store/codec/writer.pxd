cimport cython
from libc.stdint cimport int64_t

from torpor.store cimport native
from torpor.store.codec cimport sets
from torpor.store.codec.catalogue cimport Catalogue
from torpor.store.codec.fields cimport Field, Heavy
from torpor.store.codec.reader cimport Reader
from torpor.store.codec.shapes cimport DataclassShape, NamedTupleShape, Shape
from torpor.store.codec.tokens cimport Output

cdef int VALUE, STATE, PAGED, INLINE, OVERFLOWED
cdef Py_ssize_t OVERFLOW_BYTES, TABLE_BYTES


@cython.final
cdef class Writer:
    cdef Output out
    cdef int64_t relief
    cdef Catalogue _catalogue
    cdef Reader _reader
    cdef int _form

    @cython.locals(start=Py_ssize_t, outer=int)
    cdef bytes pack(self, value, int form, int depth)
    cdef inline int _write(self, value, int depth) except -1
    @cython.locals(shape=Shape, count=Py_ssize_t, position=Py_ssize_t)
    cdef int _write_compound(self, value, int depth) except -1
    cdef int _write_parts(self, list parts, int depth) except -1
    cdef int _write_dict(self, dict mapping, int depth) except -1
    @cython.locals(field=Field, start=Py_ssize_t)
    cdef int _write_fields(self, value, DataclassShape shape, int depth) except -1
    cdef int _write_heavy(self, Heavy heavy, int depth) except -1
    @cython.locals(data=bytes)
    cdef int _copy_packed(self, Heavy heavy) except -1
    @cython.locals(size=int64_t, overflow=int64_t, data=bytes, table=int)
    cdef int _write_extension(self, Heavy heavy, Field field, int depth) except -1


cdef int _kind_of_table(value, int64_t size) except -1
