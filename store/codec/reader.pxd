cimport cython
from libc.stdint cimport int64_t

from torpor.store cimport native
from torpor.store.codec.catalogue cimport Catalogue
from torpor.store.codec.fields cimport Heavy
from torpor.store.codec.sets cimport Sets
from torpor.store.codec.shapes cimport SetShape, Shape
from torpor.store.codec.tokens cimport Input, Output

cdef int VALUE, PAGED, JOURNAL, ANNEXED, DEEPEST


@cython.final
cdef class Reader:
    cdef public Sets sets
    cdef public object annexes
    cdef public bint meets_journals
    cdef int64_t inlined_bytes
    cdef Catalogue _catalogue
    cdef Input _in
    cdef int _form

    @cython.locals(source=Input, outer_data=bytes, outer_at=Py_ssize_t, outer_form=int)
    cpdef unpack(self, bytes data, Py_ssize_t start, int form)
    @cython.locals(source=Input, out=Output, field=bytes, more=bint)
    cpdef bytes inlined(self, bytes data, Py_ssize_t start)
    @cython.locals(first=int, count=Py_ssize_t, heavy=Heavy)
    cdef _read(self, int depth)
    @cython.locals(position=Py_ssize_t, tag=int64_t, shape=Shape)
    cdef _read_compound(self, Py_ssize_t count, int depth)
    cdef _from_members(self, list members, Shape shape)
    cdef _from_journal(self, list journal)
    @cython.locals(heavy=Heavy, length=Py_ssize_t, kind=int)
    cdef Heavy _heavy(self, Input source)
    @cython.locals(annex=int64_t)
    cdef bytes _packed_field(self, Heavy heavy)
