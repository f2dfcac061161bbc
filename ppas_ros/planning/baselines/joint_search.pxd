# cython: annotation_typing=False
cimport cython
from ppas_ros.planning.arrays cimport IntList, Memory
from ppas_ros.planning.baselines.reservations cimport Reservations
from ppas_ros.planning.deadline cimport Deadline
from ppas_ros.planning.distances cimport Distances
from ppas_ros.planning.flat_graph cimport FlatGraph
from ppas_ros.planning.frontier cimport Frontier


@cython.final
cdef class JointSearch:
    cdef object problem, group, placement
    cdef FlatGraph graph
    cdef Distances distances
    cdef Deadline deadline
    cdef Reservations forbidden, avoided
    cdef Frontier frontier
    cdef IntList parent, place, depth, delay, distance, meetings
    cdef dict best
    cdef Memory memory
    cdef int* members
    cdef int* before
    cdef int* after
    cdef int robots, lower_bound, allowed_delay

    @cython.locals(node=cython.int, budget=cython.long, placement_weight=cython.long)
    cpdef plan(self, most_cost=*)
    @cython.locals(member=cython.int, parked=cython.int)
    cdef bint load(self, int node) noexcept
    cdef expand(self, int node)
    @cython.locals(step=cython.int, change=cython.int, delay=cython.int, meetings=cython.int, distance=cython.int)
    cdef try_move(self, int node, int member, int place)
    @cython.locals(other=cython.int)
    cdef bint collides(self, int member, int tail, int head) noexcept
    @cython.locals(rival=cython.int, saving=cython.int)
    cdef bint is_best_yet(self, int step, int delay, int meetings) except -1
    cdef int add_node(self, int parent, int place, int delay, int distance, int meetings) noexcept
    cdef trace(self, int node)
