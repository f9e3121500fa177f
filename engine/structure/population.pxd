cimport cython
from libc.stdint cimport int64_t


@cython.final
cdef class Kind:
    cdef object __weakref__
    cdef readonly str name
    cdef readonly object behaviour, subject
    cdef readonly tuple subjects, state_classes, inputs, outputs
    cdef dict _input_indexes, _output_indexes
    cdef object start, output, internal, external, confluent, habits
    cdef readonly int64_t link_delay
    cdef readonly bint has_long_floats, is_built_in
    cdef public object doubtful_sends
    cdef bint makes_its_own

    cpdef Py_ssize_t input_index(self, port) except -1
    cpdef Py_ssize_t output_index(self, port) except -1


@cython.final
cdef class Population:
    cdef readonly Kind kind
    cdef readonly int64_t first, stop
    cdef readonly list fanouts
    cdef public bytes recipe
    cdef object ledger, __weakref__
