cimport cython

cdef unsigned char SEND, SENT, ACKNOWLEDGE, YOUNG
cdef Py_ssize_t LSA_BYTES, LINK_BYTES

@cython.locals(
    incoming="const int[::1]", starts="int[::1]", cells="int[::1]", kept="int[::1]", marks=bytearray,
    end=Py_ssize_t, at=Py_ssize_t, installed=Py_ssize_t, garbage=Py_ssize_t,
)
cpdef Py_ssize_t receive(database, Py_ssize_t row, bytes lsas) except -1

@cython.locals(pairs="const int[::1]", starts="int[::1]", cells="int[::1]", marks=bytearray)
cpdef acknowledged(database, Py_ssize_t row, bytes headers)

@cython.locals(
    starts="int[::1]", cells="int[::1]", out="int[::1]", marks=bytearray,
    end=Py_ssize_t, size=Py_ssize_t, mark=int,
)
cpdef tuple take_update(database, Py_ssize_t row, Py_ssize_t budget, bint is_young)

@cython.locals(starts="int[::1]", cells="int[::1]", out="int[::1]", marks=bytearray, end=Py_ssize_t)
cpdef bytes take_acknowledgements(database, Py_ssize_t row, Py_ssize_t count)

@cython.locals(marks=bytearray, found=int)
cdef int _all_marks(database, Py_ssize_t row) except -1

@cython.locals(marks=bytearray)
cpdef retransmit(database, Py_ssize_t row)

@cython.locals(marks=bytearray)
cpdef bint come_of_age(database, Py_ssize_t row) except -1

cdef _flood(bytearray marks, Py_ssize_t hosts, Py_ssize_t origin, Py_ssize_t sender)
