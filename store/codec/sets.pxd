cimport cython

from torpor.store cimport native

# Declared again, so that Cython takes no method of a subclass for the built-in's own.
cdef extern from "Python.h":
    ctypedef class builtins.set [object PySetObject, check_size ignore]:
        pass

cdef Py_ssize_t MEMBERS_PER_EDIT, FEW, SMALL, NOT_INTEGERS, IMMORTAL
cdef object _add, _discard, _update


cdef class SetWithOrder(set):
    cdef list order
    cdef Py_ssize_t _edits_left, _weighed, _weight

    cdef Py_ssize_t weight(self) except -2
    cdef int _count_in(self, member, Py_ssize_t sign) except -1
    cdef int _note_edit(self, member, Py_ssize_t count) except -1
    cdef int reset(self, list order) except -1
    cdef list _looked_at(self)
    cdef list _order_to_edit(self)


cpdef as_sorted(value)
@cython.locals(made=SetWithOrder)
cpdef make_set(members, list order)
@cython.locals(kept=SetWithOrder, order=list)
cpdef list in_order(members)
@cython.locals(kept=SetWithOrder)
cdef Py_ssize_t order_bytes(members) except -1
cpdef unordered(members)
cpdef tuple rank(member)
@cython.locals(is_tuple=bint)
cdef bint are_plain(members, bint may_be_named) except -1
@cython.locals(kept=SetWithOrder)
cdef _forget_order(members)
@cython.locals(kept=SetWithOrder)
cpdef list kept_in_order(members)
@cython.locals(kept=SetWithOrder)
cdef Py_ssize_t integers_bytes(members) except -2
