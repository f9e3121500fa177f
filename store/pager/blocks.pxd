cimport cython
from libc.stdint cimport int64_t

from torpor.store cimport native
from torpor.store.disk.cells cimport Cells

cdef int64_t BLOCK_BYTES, LARGE_BYTES, HEADER_BYTES, NEAR_BYTES, ASKED, AHEAD
cdef int64_t SIZE, LIVE, OFFSET, SAVES, OWNER, PIECE, WIDTH


@cython.final
cdef class Blocks:
    cdef readonly Cells index
    cdef readonly int64_t count, live_bytes, reads
    cdef int64_t _first_key, _newest, _filled, _free, _saves, _recent_number, _last_entry
    cdef int64_t _asked_row, _repeats
    cdef int _descriptor
    cdef int64_t[::1] _table, _asked
    cdef object _database, _pieces, _room
    cdef dict _large
    cdef list _arena
    cdef set _sparse
    cdef bytes _recent

    cpdef bint has(self, int64_t id) except -1
    @cython.locals(entry=int64_t, block=bytearray)
    cpdef bytes get(self, int64_t id)
    @cython.locals(entry=int64_t, start=int64_t, block=bytearray)
    cpdef int put(self, int64_t id, bytes record) except -1
    cpdef int remove(self, int64_t id) except -1
    @cython.locals(entry=int64_t)
    cdef int prefetch(self, int64_t near, int64_t far) except -1
    @cython.locals(entry=int64_t, row=int64_t, offset=int64_t)
    cpdef int expect(self, int64_t id) except -1
    @cython.locals(
        row=int64_t, block=bytes, start=int64_t, ahead=int64_t, size=int64_t, step=int64_t,
        id=int64_t, entry=int64_t,
    )
    cpdef list records_in(self, int64_t number)

    @cython.locals(number=int64_t, start=int64_t, length=int64_t, stride=int64_t, offset=int64_t)
    cdef bytes _read(self, int64_t entry)
    @cython.locals(row=int64_t)
    cdef bytes _whole(self, int64_t number)

    @cython.locals(number=int64_t, entry=int64_t, room=int64_t, start=int64_t)
    cdef int _append(self, int64_t id, bytes record) except -1
    cdef _begin_block(self, int64_t needed)
    cdef _keep_large(self, int64_t number, bytes record)
    @cython.locals(number=int64_t)
    cdef int64_t _new_block(self, int64_t owner) except -1
    cdef _leave_arena(self, int64_t number)

    @cython.locals(length=int64_t)
    cdef inline int _strike(self, int64_t entry) except -1
    @cython.locals(row=int64_t, parts=int64_t)
    cdef inline int _count(self, int64_t number, int64_t more) except -1
    @cython.locals(number=int64_t, records=list)
    cdef inline int _clean(self) except -1
    @cython.locals(row=int64_t)
    cdef _drop(self, int64_t number)


cdef inline int64_t _start(int64_t entry) noexcept
cdef inline int64_t _length(int64_t entry) noexcept
