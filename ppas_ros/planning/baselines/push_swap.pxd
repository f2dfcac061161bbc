# cython: annotation_typing=False
cimport cython
from ppas_ros.planning.constants cimport NO_GOAL, NOBODY
from ppas_ros.planning.distances cimport Distances
from ppas_ros.planning.pps.arrangement cimport Arrangement
from ppas_ros.planning.pps.exchange cimport exchange


@cython.locals(robot=cython.int, head=cython.int)
cpdef Arrangement push_and_swap(problem, int most_moves)
cdef int next_vertex(Arrangement arrangement, Distances distances, int robot) noexcept
cdef bint push(Arrangement arrangement, int robot, int head) noexcept
cdef swap(problem, Arrangement arrangement, int robot, int head)
