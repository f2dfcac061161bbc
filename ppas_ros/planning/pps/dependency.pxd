# cython: annotation_typing=False
cimport cython
from ppas_ros.planning.arrays cimport Memory
from ppas_ros.planning.constants cimport NO_GOAL, NOBODY
from ppas_ros.planning.distances cimport Distances
from ppas_ros.planning.flat_graph cimport FlatGraph
from ppas_ros.planning.pps.arrangement cimport Arrangement
from ppas_ros.planning.pps.corridors cimport Corridors


@cython.final
cdef class Dependencies:
    cdef Arrangement arrangement
    cdef FlatGraph graph
    cdef Distances distances
    cdef Corridors corridors
    cdef Memory memory
    cdef int* goal

    @cython.locals(by_definition=bint)
    cpdef bint depend(self, int robot, int other, int tail, int head) noexcept
    cdef bint covers_trip(self, int robot, int other, int head) noexcept
    cdef bint is_oncoming(self, int other, int tail, int head) noexcept
    cdef bint is_false_positive(self, int robot, int other, int tail, int head) noexcept
    cdef bint has_room_aside(self, int robot, int junction, int entrance) noexcept
    cdef int arc_towards_goal(self, int robot, int vertex) noexcept
    cdef bint is_packed(self, int arc) noexcept
