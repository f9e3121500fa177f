cimport cython
from libc.stdint cimport int64_t

from torpor.store.codec.tokens cimport Input, Output
from torpor.store.pager cimport attachment as attachments
from torpor.store.pager.attachment cimport Attachment
from torpor.store.pager.record cimport Record

cdef int64_t NEVER
cdef int PLAIN, WITH_ALARMS


@cython.final
cdef class Rows:
    cdef Output _out
    cdef Input _in
    cdef object _overflow

    @cython.locals(simple=bint, attachment=Attachment, length=int)
    cpdef bytes write(self, Record record, bytes state, bint is_whole)
    cpdef Py_ssize_t read(self, bytes data, Record record) except -1
    cdef int64_t alarm_in(self, bytes data) except -1
    cdef inline int _put_time(self, int64_t time) except -1
    cdef inline int64_t _get_time(self) except? -1
