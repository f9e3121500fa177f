cimport cython

from torpor.store cimport native

# Declared again, so that Cython takes no method of a subclass for the built-in's own.
cdef extern from "Python.h":
    ctypedef class builtins.set [object PySetObject, check_size ignore]:
        pass

cdef Py_ssize_t LARGE
cdef object _add, _discard, _update, _iterate


@cython.final
cdef class Sets:
    cdef object sort, is_frozen
    cdef list changed
    cdef public bint exist

    @cython.locals(members=StateSet)
    cpdef StateSet make(self, list journal, bint tidy)
    @cython.locals(members=StateSet)
    cpdef settle(self)


@cython.final
cdef class StateSet(set):
    cdef Sets sets
    cdef list journal, _bulk
    cdef Py_ssize_t _start
    cdef bint tidy, _exact, _astray

    cdef reset(self, Sets sets, list journal, bint tidy)
    cdef list members(self)
    cdef put_right(self)
    @cython.locals(start=Py_ssize_t, at=Py_ssize_t)
    cdef settle(self)
    cdef _make_tidy(self, list members)
    cdef _begin(self)
    cdef _note(self, member)
    cdef _change_by(self, str name, other, step)
    cdef _change(self, str name, tuple others)
    cdef _look(self, str name, tuple others)
    cdef _put_smaller_right(self, other)


cpdef replay(members, list journal)
@cython.locals(members=StateSet)
cdef _put_right(other)
cdef _call(str name, members, tuple others)
