# cython: annotation_typing=False
cimport cython
from ppas_ros.planning.arrays cimport Memory
from ppas_ros.planning.baselines.reservations cimport Reservations
from ppas_ros.planning.constants cimport NOBODY
from ppas_ros.planning.deadline cimport Deadline
from ppas_ros.planning.distances cimport Distances
from ppas_ros.planning.flat_graph cimport FlatGraph
from ppas_ros.planning.frontier cimport Frontier
from ppas_ros.planning.randomness cimport Random


@cython.final
cdef class Window:
    cdef FlatGraph graph
    cdef Distances distances
    cdef Deadline deadline
    cdef Random random
    cdef Frontier frontier
    cdef Reservations reservations
    cdef Memory memory
    cdef object plan
    cdef int length, robots, stamp
    cdef int* vertices
    cdef int* seen
    cdef int* cost
    cdef int* came_from

    @cython.locals(robot=cython.int)
    cdef int plan_all(self, positions, list order) except -2
    @cython.locals(step=cython.int, arc=cython.int)
    cdef bint search(self, int robot) noexcept
    @cython.locals(step=cython.int, reached=cython.int, cost=cython.int, is_new=cython.bint)
    cdef void extend(self, int robot, int state, int head) noexcept
