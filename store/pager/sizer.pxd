cimport cython
from libc.stdint cimport int64_t

from torpor.store cimport native
from torpor.store.codec cimport sets, tokens
from torpor.store.codec.catalogue cimport Catalogue
from torpor.store.codec.fields cimport Field, Heavy
from torpor.store.codec.reader cimport Reader
from torpor.store.codec.shapes cimport (
    DataclassShape, EnumShape, MappingShape, SequenceShape, SetShape, Shape
)
from torpor.store.pager.record cimport Record

cdef int64_t HEAVY_VALUES, HEAVY_BYTES, SMALL_VALUES, LONG_TEXT, MANY_OWNERS
cdef int64_t FLOAT_BYTES, COLLECTOR_BYTES, HOLDER_BYTES, IMMORTAL
cdef object ARRAY


@cython.final
cdef class Sizer:
    cdef int64_t discount
    cdef readonly list foreign
    cdef readonly bint has_heavy
    cdef bint unchecked, _thorough, _is_new, _has_sealed
    cdef Catalogue _catalogue
    cdef Reader _reader
    cdef object _stranger
    cdef int64_t _values, _inside_shared, _owners, _sole
    cdef set _seen
    cdef dict _arrays

    cpdef int64_t weigh(self, state, bint thorough, bint is_new) except -1
    cpdef bint holds_alone(self, Record record) except -1
    @cython.locals(field=Field, heavy=Heavy)
    cpdef dict field_sizes(self, state, str prefix)

    @cython.locals(size=int64_t, position=Py_ssize_t, field=Field)
    cdef int64_t _weigh_fields(self, value, DataclassShape shape, int depth) except -1
    @cython.locals(size=int64_t, discount=int64_t, heavy=Heavy, shape=Shape, is_light=bint)
    cdef int64_t _weigh_field(self, value, Field field, int depth) except -1
    @cython.locals(size=int64_t, known=Py_ssize_t, at=Py_ssize_t)
    cdef int64_t _weigh_inner(self, part, DataclassShape shape, Field field, int depth) except -1
    @cython.locals(size=int64_t, discount=int64_t, is_foreign=bint)
    cdef int64_t _weigh_heavy(self, Heavy heavy, Field field, int depth) except -1
    cdef bint _note_foreign(self, Field field, bint is_foreign_itself) except -1
    cdef inline bint _is_small(self, value) except -1
    @cython.locals(shape=Shape)
    cdef int64_t _room_after(self, value, int64_t room) except? -1
    @cython.locals(position=Py_ssize_t)
    cdef int64_t _room_after_fields(self, value, DataclassShape shape, int64_t room) except? -1
    cdef _unwrap(self, value, Field field)

    @cython.locals(owners=int64_t)
    cdef inline int64_t _walk(self, value, int depth) except -1
    @cython.locals(size=int64_t)
    cdef int64_t _walk_object(self, value, int64_t owners, int depth) except -1
    @cython.locals(first=bint)
    cdef int64_t _walk_shared(self, value, Shape shape, int depth) except -1
    @cython.locals(size=int64_t)
    cdef int64_t _walk_parts(self, value, Shape shape, int depth) except -1
    @cython.locals(size=int64_t, field=Field)
    cdef int64_t _walk_dataclass(self, value, DataclassShape shape, int depth) except -1
    @cython.locals(size=int64_t, position=Py_ssize_t)
    cdef int64_t _walk_tuple(self, items, int depth) except -1
    cdef int64_t _walk_mapping(self, mapping, MappingShape shape, int depth) except -1
    @cython.locals(size=int64_t)
    cdef int64_t _walk_dict(self, dict mapping, int depth) except -1
    @cython.locals(size=int64_t)
    cdef int64_t _walk_all(self, parts, int depth) except -1
    cdef int64_t _weigh_text(self, value, int64_t size, int64_t owners) except -1
    cdef inline int64_t _share_of(self, int64_t size, int64_t owners) except -1
    cdef int64_t _waive(self, int64_t size) noexcept
    cdef int64_t _weigh_viewed(self, array) except -1
    cdef inline bint _is_sole(self, value) noexcept
    cdef inline DataclassShape _dataclass_shape(self, state)
    @cython.locals(size=int64_t)
    cdef int64_t _size_of(self, value) except -1
    cdef bint _first_sight(self, value) except -1


cdef inline bint _is_number(value) except -1
cdef inline bint _is_plain_set(value) noexcept
