# cython: annotation_typing=False
cimport cython
from ppas_ros.planning.arrays cimport IntList, Memory
from ppas_ros.planning.constants cimport NOBODY
from ppas_ros.planning.deadline cimport Deadline
from ppas_ros.planning.distances cimport Distances
from ppas_ros.planning.flat_graph cimport FlatGraph
from ppas_ros.planning.guides cimport Guides
from ppas_ros.planning.pps.arrangement cimport Arrangement
from ppas_ros.planning.pps.dependency cimport Dependencies
from ppas_ros.planning.pps.pairs cimport Pairs
from ppas_ros.planning.randomness cimport Random

cdef int SUCCESS, PAUSE, FAIL


@cython.final
cdef class Pusher:
    cdef readonly Arrangement arrangement
    cdef FlatGraph graph
    cdef readonly Pairs pairs
    cdef Distances distances
    cdef Dependencies dependencies
    cdef Guides guides
    cdef Random random
    cdef Memory memory
    cdef IntList choices
    cdef int* demand
    cdef int* moved
    cdef int* pushed
    cdef int turn, step_began

    cdef void begin_step(self) noexcept
    cdef void begin_turn(self) noexcept
    cdef bint has_moved(self, int robot) noexcept
    cdef bint has_acted(self, int robot) noexcept
    cdef void advance(self, int robot, int vertex) noexcept
    cdef int push(self, int robot, int pusher) except -1
    cdef int feasible(self, int robot, int vertex) except -1
    cdef void list_choices(self, int robot, int pusher) noexcept
    cdef int rank(self, int robot, int pusher, int vertex) noexcept
    cdef void tally_demand(self, int here) noexcept
