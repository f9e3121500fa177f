cimport cython

from torpor.store cimport native
from torpor.store.pager.blocks cimport Blocks

cdef Py_ssize_t BATCH_BYTES, ENTRY_BYTES


@cython.locals(ids=tuple, position=Py_ssize_t)
cpdef restore(bytes batch, Blocks blocks, set discarded)
cpdef bytes record_in(bytes batch, Py_ssize_t position)
cdef bytes _emptied_into_batch(list ids, list records)
cdef Py_ssize_t _short(bytes batch, Py_ssize_t at) except -1
