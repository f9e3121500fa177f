cimport cython
from libc.stdint cimport int64_t

from torpor.store cimport native
from torpor.store.codec.codec cimport Codec
from torpor.store.pager.record cimport Record
from torpor.store.codec.shapes cimport (
    DataclassShape, EnumShape, MappingShape, SequenceShape, SetShape, Shape
)

cdef int64_t LONG, MANY_OWNERS, FLOAT_BYTES, COLLECTOR_BYTES, IMMORTAL


@cython.final
cdef class Estimate:
    cdef int64_t size, discount, churn, interval, patience
    cdef double item_bytes


@cython.final
cdef class Scale:
    cdef int64_t discount
    cdef bint found_set, found_shared, _strict, _glancing
    cdef Codec _codec
    cdef int64_t _skipped, _newest, _inside_shared, _owners, _sole
    cdef set _seen
    cdef dict _arrays

    cpdef int64_t weigh(self, Record record) except -1
    @cython.locals(guess=int64_t)
    cdef int64_t _weigh_large(self, state, Estimate estimate, int64_t visible) except -1
    cdef int64_t _walk_state(self, state, bint glancing) except -1
    cdef inline int64_t _walk(self, value, int depth) except -1
    cdef int64_t _walk_object(self, value, int64_t owners, int depth) except -1
    cdef int64_t _walk_shared(self, value, Shape shape, int depth) except -1
    @cython.locals(size=int64_t)
    cdef int64_t _walk_parts(self, value, Shape shape, int depth) except -1
    @cython.locals(size=int64_t, position=Py_ssize_t)
    cdef int64_t _walk_fields(self, value, DataclassShape shape, int depth) except -1
    @cython.locals(size=int64_t, count=Py_ssize_t, position=Py_ssize_t)
    cdef int64_t _walk_tuple(self, items, int depth) except -1
    cdef int64_t _walk_items(self, items, int depth) except -1
    cdef int64_t _walk_mapping(self, mapping, MappingShape shape, int depth) except -1
    @cython.locals(size=int64_t)
    cdef int64_t _walk_all(self, parts, int depth) except -1
    cdef bint _skips(self, container) except -1
    cdef int64_t _note_newest(self, int64_t size) noexcept
    cdef int64_t _weigh_text(self, value, int64_t size, int64_t owners) except -1
    cdef inline int64_t _share_of(self, int64_t size, int64_t owners) except -1
    cdef int64_t _waive(self, int64_t size) noexcept
    cdef int64_t _weigh_viewed(self, array) except -1
    @cython.locals(size=int64_t)
    cdef int64_t _size_of(self, value) except -1
    cdef bint _first_sight(self, value) except -1
