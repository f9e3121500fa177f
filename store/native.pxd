from cpython.long cimport PyLong_AsLongLongAndOverflow
from cpython.object cimport PyObject, PyObject_GenericSetAttr
from cpython.ref cimport Py_INCREF


cdef extern from "structmember.h":
    """
    static Py_ssize_t torpor_slot_offset(PyObject *descriptor) {
        if (!Py_IS_TYPE(descriptor, &PyMemberDescr_Type)) return 0;
        PyMemberDef *member = ((PyMemberDescrObject *)descriptor)->d_member;
        return member->type == T_OBJECT_EX ? member->offset : 0;
    }
    #define torpor_list_room(items) (((PyListObject *)(items))->allocated)
    static inline void torpor_prefetch_slots(PyObject *value, Py_ssize_t count) {
    #if defined(__GNUC__)
        for (Py_ssize_t at = 0; at < count; at++) __builtin_prefetch(((void **)(value + 1))[at]);
    #endif
    }
    """
    Py_ssize_t torpor_slot_offset(object descriptor)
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


cdef inline Py_ssize_t integer_bytes(value) except -1:
    cdef int overflow = 0
    cdef long long number = PyLong_AsLongLongAndOverflow(value, &overflow)
    return value.__sizeof__() if overflow else 0 if -5 <= number <= 256 else 32
