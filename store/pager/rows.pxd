cimport cython
from libc.stdint cimport int64_t

from torpor.store.codec.tokens cimport Input, Output
from torpor.store.pager.diary cimport Diary
from torpor.store.pager.record cimport Record
from torpor.store.pager.unsent cimport Unsent

cdef int64_t NEVER
cdef int PLAIN, WITH_ALARMS, WITH_DIARY, WITH_UNSENT


@cython.final
cdef class Rows:
    cdef Output _out
    cdef Input _in

    @cython.locals(simple=bint, diary=Diary, length=int)
    cpdef bytes write(self, Record record, bytes state)
    cpdef Py_ssize_t read(self, bytes data, Record record) except -1
    cdef int _put_diary(self, Diary diary) except -1
    @cython.locals(diary=Diary)
    cdef Diary _get_diary(self, int length)
    cdef inline int _put_time(self, int64_t time) except -1
    cdef inline int64_t _get_time(self) except? -1
