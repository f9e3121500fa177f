cimport cython

from torpor.store cimport native
from torpor.store.codec cimport sets
from torpor.store.codec.codec cimport Codec
from torpor.store.codec.fields cimport Heavy
from torpor.store.codec.tokens cimport Input, Output


cdef class PackedTable:
    cdef Heavy _heavy
    cdef Codec _codec
    cdef Input _in
    cdef Py_ssize_t _width, _count, _first, _start, _end

    cdef _value(self, key)
    @cython.locals(heavy=Heavy)
    cdef bint _open(self) except -1
    @cython.locals(source=Input, packed=bytes, latest=Py_ssize_t)
    cdef bint _seek(self, key) except -1
    cdef _next_part(self)
    cdef _next_value(self)
    cdef bint _cannot_change(self, value) except -1
    @cython.locals(head=Output)
    cdef _replace(self, tuple entry)


cdef class PackedDict(PackedTable):
    cdef _value(self, key)


cdef class PackedSet(PackedTable):
    cdef Py_ssize_t _place_of(self, rank) except -1


cdef class PackedList(PackedTable):
    cdef _value(self, index)
    cdef bint _seek_index(self, index) except -1


cpdef view_of(Codec codec, Heavy heavy, str name)
