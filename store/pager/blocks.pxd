cimport cython
from libc.stdint cimport int64_t

from torpor.store cimport native
from torpor.store.pager.index cimport Index

cdef Py_ssize_t BLOCK_BYTES, ENTRY_BYTES, RECENT_BLOCKS, SLACK_BYTES, AHEAD
cdef int64_t WAITING_BYTES, FEWEST_WAITING, FORGOTTEN, PIECE_BITS, FEW_IDS, TOUCHES_PER_REPORT
cdef Py_ssize_t SIZE, LIVE, OFFSET, ASKED, RECENT, SAVES, WIDTH


@cython.final
cdef class Blocks:
    cdef int64_t _piece, _far_touches
    cdef readonly int64_t count, live_bytes
    cdef int64_t _total_bytes, _used, _free, _waiting_bytes, allowance, _requests, _saves, _newest
    cdef object _database, _table
    cdef int64_t[::1] _cells, _recent_numbers, _waiting_ids, _wanted
    cdef Index _index
    cdef list _recent, _waiting

    cdef void prefetch(self, Py_ssize_t id) noexcept
    cdef void prefetch_block(self, Py_ssize_t id) noexcept
    @cython.locals(number=Py_ssize_t, row=Py_ssize_t)
    cpdef expect(self, Py_ssize_t id)
    cdef bytes _fetch(self, Py_ssize_t number)
    cdef int64_t _offset_of(self, Py_ssize_t number) except -1
    cpdef bint has(self, Py_ssize_t id) except -1
    cpdef add(self, Py_ssize_t id, bytes record, int64_t wanted)
    cpdef tidy(self)
    cpdef bytes read(self, Py_ssize_t id)
    @cython.locals(block=bytes)
    cdef bytes _record(self, Py_ssize_t id, Py_ssize_t number)
    @cython.locals(number=Py_ssize_t)
    cpdef bytes take(self, Py_ssize_t id)
    @cython.locals(block=bytes, place=Py_ssize_t)
    cdef bytes _block(self, Py_ssize_t number)
    cdef int _forget(self, Py_ssize_t number) except -1
    @cython.locals(number=Py_ssize_t)
    cdef Py_ssize_t _unused_number(self) except -1
    @cython.locals(block=bytes, position=Py_ssize_t, id=Py_ssize_t)
    cpdef list live_entries(self, int number)
    @cython.locals(position=Py_ssize_t, id=Py_ssize_t)
    cpdef restore(self, bytes block, set discarded)
    cdef inline int _note_touch(self, int64_t id) except -1
    @cython.locals(row=Py_ssize_t)
    cdef _strike(self, Py_ssize_t id, Py_ssize_t number, Py_ssize_t size)
    @cython.locals(number=int, id=Py_ssize_t, row=Py_ssize_t)
    cdef _write_block(self, list ids, list records, int64_t size)
    @cython.locals(waiting=list, order=Py_ssize_t[::1], record=bytes, filled=int64_t, rank=Py_ssize_t)
    cdef _write_waiting(self)


@cython.locals(start=Py_ssize_t, id=Py_ssize_t, header=bytearray)
cpdef bytes make_block(list ids, list records)
cpdef bytes record_in(bytes block, Py_ssize_t position)
cdef _set_short(bytearray header, Py_ssize_t at, Py_ssize_t value)
cdef Py_ssize_t _short(bytes block, Py_ssize_t at) except -1
