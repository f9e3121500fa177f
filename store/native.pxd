from cpython.bytes cimport PyBytes_FromStringAndSize
from cpython.long cimport PyLong_AsLongLongAndOverflow
from cpython.object cimport PyObject
from cpython.ref cimport Py_INCREF, Py_XDECREF
from cpython.tuple cimport PyTuple_GET_ITEM, PyTuple_SET_ITEM
from cpython.unicode cimport PyUnicode_DecodeUTF8
from libc.limits cimport LLONG_MIN
from libc.string cimport memcpy


cdef extern from "structmember.h":
    """
    #include <stdint.h>
    #include <time.h>
    static inline Py_ssize_t torpor_slot_offset(PyObject *descriptor) {
        if (!Py_IS_TYPE(descriptor, &PyMemberDescr_Type)) return 0;
        PyMemberDef *member = ((PyMemberDescrObject *)descriptor)->d_member;
        return member->type == T_OBJECT_EX ? member->offset : 0;
    }
    #if defined(__GNUC__)
    /* Without the empty statement, GCC may drop a function that does nothing but prefetch. */
    #define torpor_prefetch(address) do { __builtin_prefetch(address); __asm__ volatile(""); } while (0)
    #else
    #define torpor_prefetch(address)
    #endif
    #define torpor_prefetch_address(address) torpor_prefetch((void *)(address))
    #define torpor_prefetch_lines(start) for (int line = 0; line < 3; line++) torpor_prefetch((char *)(start) + 64 * line)
    #define torpor_prefetch_object(value) torpor_prefetch_lines((char *)(value) - 16)
    #define torpor_prefetch_byte(buffer, at) torpor_prefetch_lines(((PyByteArrayObject *)(buffer))->ob_start + (at))
    #define torpor_untrack(value) if (PyObject_IS_GC(value)) PyObject_GC_UnTrack(value)
    #define torpor_prefetch_place(items, at) torpor_prefetch(((PyListObject *)(items))->ob_item + (at))
    static inline void torpor_prefetch_item(PyObject *items, Py_ssize_t at) {
        if (0 <= at && at < PyList_GET_SIZE(items)) torpor_prefetch_lines(PyList_GET_ITEM(items, at));
    }
    #ifdef _WIN32
    #include <io.h>
    #define pread(file, to, length, offset) (_lseeki64(file, offset, 0) < 0 ? -1 : _read(file, to, (unsigned)(length)))
    #endif
    static inline PyObject *torpor_read_at(int descriptor, long long offset, Py_ssize_t length) {
        PyObject *data = PyBytes_FromStringAndSize(NULL, length);
        if (data == NULL) return NULL;
        Py_ssize_t got;
        do got = pread(descriptor, PyBytes_AS_STRING(data), length, offset); while (got < 0 && errno == EINTR);
        if (got < 0) Py_SETREF(data, PyErr_SetFromErrno(PyExc_OSError));
        else if (got < length) Py_SETREF(data, PyBytes_FromStringAndSize(PyBytes_AS_STRING(data), got));
        return data;
    }
    static inline long long torpor_ticks(void) {
    #if defined(__GNUC__) && defined(__x86_64__)
        return __builtin_ia32_rdtsc();
    #else
        struct timespec time;
    #ifdef CLOCK_MONOTONIC
        clock_gettime(CLOCK_MONOTONIC, &time);
    #else
        timespec_get(&time, TIME_UTC);
    #endif
        return time.tv_sec * 1000000000LL + time.tv_nsec;
    #endif
    }
    #define torpor_allocate(cls) ((PyTypeObject *)(cls))->tp_alloc((PyTypeObject *)(cls), 0)
    static inline PyObject *torpor_blank(PyObject *cls) {
        PyObject *none = PyTuple_New(0), *made = ((PyTypeObject *)cls)->tp_new((PyTypeObject *)cls, none, NULL);
        Py_DECREF(none);
        return made;
    }
    #if PY_VERSION_HEX < 0x030C0000
    #define torpor_digits(value) Py_ABS(Py_SIZE(value))
    #define torpor_short(value) (Py_SIZE(value) * (long long)((PyLongObject *)(value))->ob_digit[0])
    #else
    #define torpor_digits(value) (((PyLongObject *)(value))->long_value.lv_tag >> 3)
    #define torpor_short(value) PyUnstable_Long_CompactValue((PyLongObject *)(value))
    #endif
    #define torpor_list_room(items) (((PyListObject *)(items))->allocated)
    static int torpor_prefetch_part(PyObject *part, void *left) {
        torpor_prefetch((char *)part - 16);  /* The collector's header. */
        torpor_prefetch((char *)part + 32);
        return --*(int *)left == 0;
    }
    static int torpor_prefetch_content(PyObject *part, void *left) {
        if (PyList_CheckExact(part)) { torpor_prefetch_lines(((PyListObject *)part)->ob_item); }
        else if (PyDict_CheckExact(part)) torpor_prefetch_lines(((PyDictObject *)part)->ma_keys);
        return --*(int *)left == 0;
    }
    static inline void torpor_visit_first(PyObject *value, visitproc visit) {
        int left = 48;
        if (PyType_IS_GC(Py_TYPE(value))) Py_TYPE(value)->tp_traverse(value, visit, &left);
    }
    #define torpor_prefetch_parts(value) torpor_visit_first(value, torpor_prefetch_part)
    #define torpor_prefetch_contents(value) torpor_visit_first(value, torpor_prefetch_content)
    /* Widths vary at random, so these two do not branch on them. */
    static inline void torpor_put_number(PyObject *buffer, Py_ssize_t at, int first, uint64_t bits, int width) {
        unsigned char *to = (unsigned char *)((PyByteArrayObject *)buffer)->ob_start + at;
        bits <<= (64 - 8 * width) & 63;
        to[0] = first, to[1] = bits >> 56, to[2] = bits >> 48, to[3] = bits >> 40, to[4] = bits >> 32;
        to[5] = bits >> 24, to[6] = bits >> 16, to[7] = bits >> 8, to[8] = bits;
    }
    static inline uint64_t torpor_number_at(PyObject *data, Py_ssize_t at, int width) {
        /* Eight bytes that end with the number. At worst they start in the object's header. */
        const unsigned char *from = (const unsigned char *)PyBytes_AS_STRING(data) + at + width - 8;
        uint64_t bits = (uint64_t)from[0] << 56 | (uint64_t)from[1] << 48 | (uint64_t)from[2] << 40 | (uint64_t)from[3] << 32
            | (uint64_t)from[4] << 24 | (uint64_t)from[5] << 16 | (uint64_t)from[6] << 8 | from[7];
        return bits & UINT64_MAX >> (64 - 8 * width);
    }
    #define torpor_put_bytes(buffer, at, data, start, stop) \
        memcpy(PyByteArray_AS_STRING(buffer) + (at), PyBytes_AS_STRING(data) + (start), (stop) - (start))
    #define torpor_put_ascii(buffer, at, text) \
        memcpy(PyByteArray_AS_STRING(buffer) + (at), PyUnicode_DATA(text), PyUnicode_GET_LENGTH(text))
    #define torpor_own_dict(value, getter) PyObject_GenericGetDict(value, NULL)
    #define torpor_through(descriptor, value) Py_TYPE(descriptor)->tp_descr_get(descriptor, value, NULL)
    #define torpor_slot(value, offset) (*(PyObject **)((char *)(value) + (offset)))
    #define torpor_has_slot(value, offset) ((offset) && torpor_slot(value, offset))
    static inline PyObject *torpor_named_tuple(PyObject *cls, PyObject *items) {
        if (PY_VERSION_HEX >= 0x030E0000) {
            PyObject *arguments = PyTuple_Pack(1, items);  /* These tuples also cache their hash. */
            PyObject *made = arguments ? PyTuple_Type.tp_new((PyTypeObject *)cls, arguments, NULL) : NULL;
            Py_XDECREF(arguments);
            return made;
        }
        PyObject *made = ((PyTypeObject *)cls)->tp_alloc((PyTypeObject *)cls, PyTuple_GET_SIZE(items));
        for (Py_ssize_t at = 0; made && at < PyTuple_GET_SIZE(items); at++)
            PyTuple_SET_ITEM(made, at, Py_NewRef(PyTuple_GET_ITEM(items, at)));
        return made;
    }
    static inline PyObject *torpor_call(PyObject *function, PyObject *first, PyObject *second, PyObject *rest) {
        Py_ssize_t count = 2 + PyTuple_GET_SIZE(rest);
        PyObject *few[8], **all = count < 8 ? few : PyMem_New(PyObject *, count + 1);
        if (all == NULL) return PyErr_NoMemory();
        all[1] = first, all[2] = second;
        for (Py_ssize_t at = 2; at < count; at++) all[at + 1] = PyTuple_GET_ITEM(rest, at - 2);
        PyObject *result = PyObject_Vectorcall(function, all + 1, count | PY_VECTORCALL_ARGUMENTS_OFFSET, NULL);
        if (all != few) PyMem_Free(all);
        return result;
    }
    """
    Py_ssize_t slot_offset "torpor_slot_offset"(object descriptor)
    void prefetch "torpor_prefetch_address"(size_t address)
    void prefetch_object "torpor_prefetch_object"(object value) nogil
    size_t address "(size_t)"(object value)
    size_t class_address "(size_t)Py_TYPE"(object value)
    void untrack "torpor_untrack"(object value)
    object allocate "torpor_allocate"(object cls)
    object blank "torpor_blank"(object cls)
    Py_ssize_t torpor_digits(object value)
    long long torpor_short(object value)
    long long ticks "torpor_ticks"()
    double log "log"(double value)
    void prefetch_place "torpor_prefetch_place"(object items, Py_ssize_t at)
    void prefetch_item "torpor_prefetch_item"(object items, Py_ssize_t at)
    void prefetch_parts "torpor_prefetch_parts"(object value)
    void prefetch_contents "torpor_prefetch_contents"(object value)
    void prefetch_byte "torpor_prefetch_byte"(object buffer, Py_ssize_t at)
    bytes read_at "torpor_read_at"(int descriptor, long long offset, Py_ssize_t length)
    Py_ssize_t list_room "torpor_list_room"(object items)
    Py_ssize_t references "Py_REFCNT"(object value)
    void put_number "torpor_put_number"(object buffer, Py_ssize_t at, int first, unsigned long long bits, int width)
    unsigned long long number_at "torpor_number_at"(object data, Py_ssize_t at, int width)
    void put_bytes "torpor_put_bytes"(object buffer, Py_ssize_t at, object data, Py_ssize_t start, Py_ssize_t stop)
    void put_ascii "torpor_put_ascii"(object buffer, Py_ssize_t at, object text)
    bint is_ascii "PyUnicode_IS_ASCII"(object text)
    object blank_parts "PyTuple_New"(Py_ssize_t count)
    object through "torpor_through"(object descriptor, object value)
    dict own_dict "torpor_own_dict"(object value, object getter)
    bint has_slot "torpor_has_slot"(object value, Py_ssize_t offset)
    object named_tuple "torpor_named_tuple"(object cls, tuple items)
    object call "torpor_call"(object function, object first, object second, tuple rest)


cdef inline slot(value, Py_ssize_t offset):
    return <object>(<PyObject **>(<char *><PyObject *>value + offset))[0]


cdef inline void fill_slot(value, Py_ssize_t offset, content) noexcept:
    cdef PyObject **place = <PyObject **>(<char *><PyObject *>value + offset)
    cdef PyObject *old = place[0]
    Py_INCREF(content)
    place[0] = <PyObject *>content
    Py_XDECREF(old)


cdef inline long long integer_at(value, Py_ssize_t offset) noexcept:
    return (<long long *>(<char *><PyObject *>value + offset))[0]


cdef inline void set_integer(value, Py_ssize_t offset, long long number) noexcept:
    (<long long *>(<char *><PyObject *>value + offset))[0] = number


cdef inline void fill_part(parts, Py_ssize_t at, content) noexcept:
    Py_INCREF(content)
    PyTuple_SET_ITEM(parts, at, content)


cdef inline text_at(bytes data, Py_ssize_t start, Py_ssize_t length):
    return PyUnicode_DecodeUTF8(<char *>data + start, length, "surrogatepass")


cdef inline int bit_length(unsigned long long number) noexcept:
    return (bits_of(<double>number) >> 52) - 1022 if number else 0


cdef inline Py_ssize_t integer_bytes(value) noexcept:
    return max(32, 24 + 4 * torpor_digits(value))


cdef inline tuple_item(items, Py_ssize_t at):
    return <object>PyTuple_GET_ITEM(items, at)


cdef inline bytes taken(bytearray buffer, Py_ssize_t start, Py_ssize_t stop):
    return PyBytes_FromStringAndSize(<char *>buffer + start, stop - start)


cdef inline bytes part(bytes data, Py_ssize_t start, Py_ssize_t stop):
    stop = min(stop, len(data))
    return PyBytes_FromStringAndSize(<char *>data + start, stop - start) if start < stop else b""


cdef inline long long clamped(value) except? -1:
    if torpor_digits(value) <= 1:
        return torpor_short(value)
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


cdef inline bytes blank_bytes(Py_ssize_t length):
    return PyBytes_FromStringAndSize(NULL, length)


cdef inline void set_number(bytes blank, Py_ssize_t at, unsigned long long number, int width) noexcept:
    cdef unsigned char *to = <unsigned char *>blank + at
    while width > 0:
        width -= 1
        to[width] = number & 0xFF
        number >>= 8


cdef inline bytes ending_in(bytes blank, bytes data):
    memcpy(<char *>blank + len(blank) - len(data), <char *>data, len(data))
    return blank
