cimport cython
from libc.math cimport rint as round
from libc.stdint cimport int64_t

from torpor.models.routing.packets cimport Frame, Nanoseconds

cdef int64_t NEVER, BGP_PRIORITY


cdef class PacketQueue:
    cdef public list frames
    cdef public int64_t bytes

    @cython.locals(place=Py_ssize_t, kept=Py_ssize_t, size=int64_t, most_bytes=int64_t, most_frames=int64_t)
    cpdef list offer(self, Frame frame, limit)
    @cython.final
    cdef Frame at(self, Py_ssize_t place)
    @cython.locals(frame=Frame)
    cpdef Frame take(self)


cdef class Transmitter(PacketQueue):
    cdef public double bandwidth
    cdef public Nanoseconds free_at

    cpdef int64_t next_start(self) except -1
    cpdef occupy(self, Frame frame, int64_t start)


cdef class Interface(Transmitter):
    cdef public int64_t peer, peer_interface, wire
    cdef public Nanoseconds delay
    cdef public bint cut
    cdef public Nanoseconds mended_at


cdef class ManagedInterface(Interface):
    cdef public object memory


cpdef int64_t transmission_time(int64_t size, double bandwidth) except -1
@cython.locals(frame=Frame)
cpdef list in_turn(list frames, random)
