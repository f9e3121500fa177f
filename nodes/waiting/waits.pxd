cimport cython
from libc.stdint cimport int64_t

from torpor.engine.kernel.turn cimport Turn
from torpor.nodes cimport timers as node_timers
from torpor.nodes.timers cimport NodeTimers
from torpor.nodes.waiting cimport frames
from torpor.nodes.waiting.frames cimport Site, Unawaited, Wait
from torpor.store cimport native
from torpor.store.codec.codec cimport Codec

cdef int64_t NEVER
cdef Py_ssize_t FRAMES, VARIABLES, MASKED
cdef list NO_NOTE
cdef int SELF, STATE, NODE, CONSTANT, OWN, SHARED


@cython.final
@cython.no_gc
@cython.freelist(2)
cdef class Task:
    cdef int64_t key
    cdef object sender, owed, questions
    cdef list note
    cdef bint has_alias, is_cancelled
    cdef Task outer

    cdef int begin(self, int64_t key, sender, owed, list note) except -1


@cython.final
cdef class Waits:
    cdef Turn turn
    cdef object protocol, node
    cdef dict sites, _held
    cdef Unawaited unawaited
    cdef Task _running
    cdef Py_ssize_t _sole

    cdef run(self, Task task, function, tuple args)
    cdef adopt(self, Task task, coroutine)
    cdef resume(self, Task task, value)
    @cython.locals(task=Task, parts=list)
    cdef Task task_of(self, int64_t key, note)
    cdef int refuse_unawaited(self) except -1
    @cython.locals(wait=Wait)
    cdef _go_on(self, Task task, value, error)
    @cython.locals(site=Site, mask=int, position=Py_ssize_t)
    cdef _enter(self, list frame, value, error)
    @cython.locals(site=Site, mask=int, which=int, position=Py_ssize_t)
    cdef Wait _push(self, Task task, list frame)
    @cython.locals(timers=NodeTimers, codec=Codec, note=list)
    cdef _wait(self, Task task, Wait wait)
    cdef int _give_up_key(self, Task task) except -1

    @cython.locals(task=Task)
    cdef Task running(self, int64_t key)
    cdef Task take(self, int64_t key)
    cdef int cancel(self, Task task, int64_t key) except -1

    @cython.locals(timers=NodeTimers, codec=Codec, question=Wait)
    cdef int gather(self, int64_t key, list questions, int64_t need) except -1
    @cython.locals(timers=NodeTimers, codec=Codec, left=int64_t, need=int64_t)
    cdef bint note_end(self, int64_t key, int64_t question, reply, bint is_reply) except -1
    @cython.locals(timers=NodeTimers)
    cdef end_gathering(self, int64_t key, questions)

    @cython.locals(timers=NodeTimers)
    cdef int hold_tied(self) except -1
    cdef bint holds_any(self) except -1
    cdef int drop_held(self) except -1
    @cython.locals(timers=NodeTimers, codec=Codec)
    cdef int store_held(self, bint is_sure) except -1
    cdef bytes _packed_alone(self, key)
    @cython.locals(worst=int, at=Py_ssize_t, position=Py_ssize_t, frame=list)
    cdef int _nature_of_all(self, list note, bint stops_early) except -1
    cdef bint _is_constant(self, value) except -1
    @cython.locals(worst=int, nature=int, position=Py_ssize_t, owners=Py_ssize_t, is_mutable=bint)
    cdef int _nature_of(self, list parts, int depth) except -1
