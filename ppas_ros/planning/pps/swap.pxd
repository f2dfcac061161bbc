# cython: annotation_typing=False
cimport cython
from ppas_ros.planning.arrays cimport IntList, Memory
from ppas_ros.planning.constants cimport NOBODY
from ppas_ros.planning.pps.arrangement cimport Arrangement
from ppas_ros.planning.pps.clear cimport clear, free_neighbour
from ppas_ros.planning.pps.exchange cimport swap_primitive
from ppas_ros.planning.pps.pairs cimport Pairs
from ppas_ros.planning.pps.push cimport FAIL, SUCCESS, Pusher


@cython.final
cdef class Swapper:
    cdef Arrangement arrangement
    cdef Pairs pairs
    cdef Pusher pusher
    cdef Memory memory
    cdef IntList pending
    cdef int* awaited

    cdef int swap(self, int robot) except -1
    cdef int first_vertex_towards(self, int one, int other, int centre) noexcept
    cdef bint swap_here(self, int leader, int follower) noexcept
    @cython.locals(ready=cython.bint)
    cdef void play(self, int start) noexcept
