cimport cython
from libc.stdint cimport int64_t

from torpor.store cimport native
from torpor.store.codec.catalogue cimport Catalogue
from torpor.store.codec.codec cimport Codec
from torpor.store.codec.fields cimport Field, Heavy
from torpor.store.codec.sets cimport Sets, StateSet
from torpor.store.codec.shapes cimport (
    DataclassShape, EnumShape, MappingShape, SequenceShape, SetShape, Shape
)
from torpor.store.pager.estimate cimport Estimate
from torpor.store.pager.record cimport Record

cdef int64_t HEAVY_VALUES, HEAVY_BYTES, SHORT, RECENT, TRUSTED_VALUES, LONG_TEXT, MANY_OWNERS
cdef int64_t FLOAT_BYTES, PACKED_VALUE_BYTES, COLLECTOR_BYTES, HOLDER_BYTES, IMMORTAL
cdef int QUICK, HUNT, FULL, OWNING
cdef object ARRAY


@cython.final
cdef class Scale:
    cdef int64_t discount
    cdef public int64_t trusted_values
    cdef readonly bint has_heavy
    cdef bint unchecked, _strict, _glancing, _found_shared, _holding
    cdef Codec _codec
    cdef Catalogue _catalogue
    cdef Sets _sets
    cdef object _warn
    cdef list _mark
    cdef int _pass
    cdef int64_t _foreign, _values, _skipped, _newest, _inside_shared, _owners, _sole
    cdef set _seen
    cdef dict _arrays

    cdef void begin_method(self, state) noexcept
    cdef bint must_see_output(self) except -1
    cdef bint may_pass_over(self) except -1
    cdef doubt_claim(self, state)
    cpdef adopt(self, Record record)
    cpdef int64_t weigh(self, Record record, bint thorough) except -1
    @cython.locals(field=Field, heavy=Heavy)
    cpdef dict field_sizes(self, state, str prefix)
    cdef note_unpacked(self, Heavy heavy, Py_ssize_t length)
    @cython.locals(shape=DataclassShape, size=int64_t, position=Py_ssize_t)
    cdef inline int64_t _weigh_numbers(self, state) except -2
    cdef inline bint _lacks_a_set(self) noexcept
    cdef bint _method_made_sets(self) noexcept
    cdef inline DataclassShape _shape_of_state(self, state)
    cdef inline bint _is_sole(self, value) noexcept
    cdef inline int _begin(self, int which) except -1
    cdef int64_t _walk_state(self, state, int which) except -1

    @cython.locals(size=int64_t, field=Field, holding=bint)
    cdef int64_t _walk_fields(self, value, DataclassShape shape, int depth) except -1
    @cython.locals(size=int64_t, values=int64_t, discount=int64_t, heavy=Heavy, holding=bint)
    cdef int64_t _walk_field(self, value, DataclassShape shape, Field field, int depth) except -1
    cdef bint _holds(self, part) except -1
    @cython.locals(trusted=bint)
    cdef int64_t _walk_heavy(self, Heavy heavy, Field field, int depth) except -1
    @cython.locals(estimate=Estimate)
    cdef bint _make_do(self, Heavy heavy, int depth) except -1
    cdef int64_t _glance(self, Heavy heavy, int depth) except -1
    @cython.locals(values=int64_t)
    cdef int _walk_in_full(self, Heavy heavy, Field field, int depth) except -1
    @cython.locals(estimate=Estimate)
    cdef _renew_estimate(self, Heavy heavy, int64_t values, int depth)
    cdef _distrust(self, Heavy heavy, Field field, int64_t values)

    cdef inline int64_t _walk(self, value, int depth, int spare) except -1
    @cython.locals(size=int64_t)
    cdef int64_t _walk_object(self, value, int64_t owners, int depth) except -1
    @cython.locals(first=bint)
    cdef int64_t _walk_shared(self, value, Shape shape, int depth) except -1
    @cython.locals(size=int64_t)
    cdef int64_t _walk_parts(self, value, Shape shape, int depth) except -1
    @cython.locals(size=int64_t, count=Py_ssize_t, position=Py_ssize_t)
    cdef int64_t _walk_tuple(self, items, int depth) except -1
    @cython.locals(total=int64_t, position=Py_ssize_t)
    cdef int64_t _walk_list(self, list items, int depth) except -1
    @cython.locals(size=int64_t, position=Py_ssize_t, strange=list, keys=list)
    cdef int64_t _walk_mapping(self, mapping, MappingShape shape, int depth) except -1
    @cython.locals(left=int64_t)
    cdef _hunt(self, container, keys, int depth)
    cdef int64_t _walk_entry(self, mapping, key, int depth) except -1
    @cython.locals(members=StateSet)
    cdef int64_t _walk_set(self, value, int depth) except -1
    cdef int64_t _walk_items(self, items, int depth, int spare) except -1
    @cython.locals(size=int64_t)
    cdef int64_t _walk_all(self, parts, int depth, int spare) except -1
    cdef inline bint _skips(self, container) except -1
    cdef int64_t _note_newest(self, int64_t size) noexcept
    cdef void _note_shared(self) noexcept
    cdef bint _may_replace(self) noexcept
    cdef _own_copy(self, part, int64_t foreign)
    cdef int64_t _weigh_text(self, value, int64_t size, int64_t owners) except -1
    cdef inline int64_t _share_of(self, int64_t size, int64_t owners) except -1
    cdef int64_t _waive(self, int64_t size) noexcept
    cdef int64_t _weigh_viewed(self, array) except -1
    cdef int64_t _note_view(self, array) except -1
    @cython.locals(size=int64_t)
    cdef int64_t _size_of(self, value) except -1
    cdef bint _first_sight(self, value) except -1
