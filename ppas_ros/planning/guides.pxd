# cython: annotation_typing=False
cimport cython
from ppas_ros.planning.arrays cimport IntList, Memory
from ppas_ros.planning.constants cimport NO_GOAL, NOBODY, UNREACHABLE
from ppas_ros.planning.deadline cimport Deadline
from ppas_ros.planning.distances cimport Distances
from ppas_ros.planning.flat_graph cimport FlatGraph
from ppas_ros.planning.frontier cimport Frontier
from ppas_ros.planning.randomness cimport Random

cdef int STEP, ONCOMING, CROWDING, PARKING, HASTE, PASSES


@cython.final
cdef class Guides:
    cdef Memory memory
    cdef IntList pairs
    cdef int* start
    cdef int* mask

    cpdef int next_vertex(self, int robot, int vertex) noexcept nogil
    cdef int place_of(self, int robot, int vertex) noexcept nogil
    cdef void open_route(self, int robot, int length) noexcept nogil
    cdef void add_move(self, int robot, int vertex, int onward) noexcept nogil


@cython.final
cdef class Router:
    cdef FlatGraph graph
    cdef Distances distances
    cdef int robots, searches, work
    cdef Random random
    cdef Guides guides
    cdef Frontier frontier
    cdef Memory memory
    cdef int* starts
    cdef int* goals
    cdef int* order
    cdef int* adopted
    cdef int* toll
    cdef int* seen_in
    cdef int* cost
    cdef int* parent

    cdef void route_all(self, Deadline deadline, int most_work) noexcept nogil
    @cython.locals(vertex=int, onward=int, is_move=bint)
    cdef void adopt(self, int robot, list way)
    @cython.locals(vertex=int, onward=int)
    cdef void charge(self, int robot, int sign) noexcept nogil
    cdef void search(self, int robot) noexcept nogil
    cdef void record(self, int robot) noexcept nogil
