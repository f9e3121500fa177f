cimport cython
from libc.stdint cimport int64_t

cdef int64_t PAGE_BYTES, DIRTY_BYTES, MAPPED_BYTES, PAGES_PER_CHECK


@cython.final
cdef class Database:
    cdef object _path, _scratch, _process
    cdef bint _readonly, _small
    cdef object _environment, _transaction, _documents, _records, _get, _put, _key
    cdef int64_t _file_bytes, _ids_per_page, _page, _pages_read, _dirty_bytes, _mapped_floor

    cpdef bytes get(self, int64_t id)
    cpdef put(self, int64_t id, bytes data)
    cdef bint _visit(self, int64_t id) except -1
    cdef _reserve(self, int64_t id, int64_t size)
