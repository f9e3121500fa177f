from cpython.bytes cimport PyBytes_FromStringAndSize
from cpython.long cimport PyLong_AsLongLongAndOverflow
from cpython.object cimport PyObject, PyObject_GenericSetAttr
from cpython.ref cimport Py_INCREF
from cpython.tuple cimport PyTuple_GET_ITEM
from libc.limits cimport LLONG_MIN
from libc.string cimport memcpy


cdef extern from "structmember.h":
    """
    static Py_ssize_t torpor_slot_offset(PyObject *descriptor) {
        if (!Py_IS_TYPE(descriptor, &PyMemberDescr_Type)) return 0;
        PyMemberDef *member = ((PyMemberDescrObject *)descriptor)->d_member;
        return member->type == T_OBJECT_EX ? member->offset : 0;
    }
    #if defined(__GNUC__)
    #define torpor_prefetch(address) __builtin_prefetch(address)
    #else
    #define torpor_prefetch(address)
    #endif
    #define torpor_prefetch_address(address) torpor_prefetch((void *)(address))
    #define torpor_untrack(value) if (PyObject_IS_GC(value)) PyObject_GC_UnTrack(value)
    #define torpor_prefetch_place(items, at) torpor_prefetch(((PyListObject *)(items))->ob_item + (at))
    static inline void torpor_prefetch_item(PyObject *items, Py_ssize_t at) {
        if (at < 0 || at >= PyList_GET_SIZE(items)) return;
        for (int line = 0; line < 3; line++) torpor_prefetch((char *)PyList_GET_ITEM(items, at) + 64 * line);
    }
    static inline long long torpor_ticks(void) {
    #if defined(__GNUC__) && defined(__x86_64__)
        return __builtin_ia32_rdtsc();
    #else
        struct timespec time;
        clock_gettime(CLOCK_MONOTONIC, &time);
        return time.tv_sec * 1000000000LL + time.tv_nsec;
    #endif
    }
    #define torpor_allocate(cls) ((PyTypeObject *)(cls))->tp_alloc((PyTypeObject *)(cls), 0)
    #if PY_VERSION_HEX < 0x030C0000
    #define torpor_digits(value) Py_ABS(Py_SIZE(value))
    #else
    #define torpor_digits(value) (((PyLongObject *)(value))->long_value.lv_tag >> 3)
    #endif
    #define torpor_list_room(items) (((PyListObject *)(items))->allocated)
    static inline void torpor_prefetch_slots(PyObject *value, Py_ssize_t count) {
        for (Py_ssize_t at = 0; at < count; at++) torpor_prefetch(((void **)(value + 1))[at]);
    }
    """
    Py_ssize_t torpor_slot_offset(object descriptor)
    void prefetch "torpor_prefetch_address"(size_t address)
    size_t address "(size_t)"(object value)
    void untrack "torpor_untrack"(object value)
    object allocate "torpor_allocate"(object cls)
    Py_ssize_t torpor_digits(object value)
    long long ticks "torpor_ticks"()
    double log "log"(double value)
    void prefetch_place "torpor_prefetch_place"(object items, Py_ssize_t at)
    void prefetch_item "torpor_prefetch_item"(object items, Py_ssize_t at)
    void prefetch_slots "torpor_prefetch_slots"(object value, Py_ssize_t count)
    Py_ssize_t list_room "torpor_list_room"(object items)
    Py_ssize_t references "Py_REFCNT"(object value)


cdef inline Py_ssize_t slot_offset(cls, name) except -1:
    return torpor_slot_offset(getattr(cls, name, None))


cdef inline read_field(value, tuple names, Py_ssize_t position, Py_ssize_t offset):
    cdef PyObject *content = NULL
    if offset:
        content = (<PyObject **>(<char *><PyObject *>value + offset))[0]
    return getattr(value, names[position]) if content == NULL else <object>content


cdef inline write_field(value, name, Py_ssize_t offset, content):
    if offset:
        Py_INCREF(content)
        (<PyObject **>(<char *><PyObject *>value + offset))[0] = <PyObject *>content
    else:
        PyObject_GenericSetAttr(value, name, content)


cdef inline Py_ssize_t find_word(bytes data, Py_ssize_t start, unsigned int word) noexcept:
    cdef const unsigned char *at = <const unsigned char *>data + start
    while (at[0] | at[1] << 8 | at[2] << 16 | <unsigned int>at[3] << 24) != word:
        at += 4
    return at - <const unsigned char *>data


cdef inline Py_ssize_t integer_bytes(value) noexcept:
    return max(32, 24 + 4 * torpor_digits(value))


cdef inline tuple_item(items, Py_ssize_t at):
    return <object>PyTuple_GET_ITEM(items, at)


cdef inline bytes joined(unsigned char[::1] head, Py_ssize_t length, bytes rest):
    cdef bytes whole = PyBytes_FromStringAndSize(NULL, length + len(rest))
    memcpy(<char *>whole, &head[0], length)
    memcpy(<char *>whole + length, <char *>rest, len(rest))
    return whole


cdef inline bytes part(bytes data, Py_ssize_t start, Py_ssize_t stop):
    stop = min(stop, len(data))
    return PyBytes_FromStringAndSize(<char *>data + start, stop - start) if start < stop else b""


cdef inline long long clamped(value) except? -1:
    cdef int overflow = 0
    cdef long long number = PyLong_AsLongLongAndOverflow(value, &overflow)
    return LLONG_MIN if overflow else number


cdef inline unsigned long long bits_of(double value) noexcept:
    cdef unsigned long long bits = 0
    memcpy(&bits, &value, 8)
    return bits


cdef inline double float_of(unsigned long long bits) noexcept:
    cdef double value = 0
    memcpy(&value, &bits, 8)
    return value
