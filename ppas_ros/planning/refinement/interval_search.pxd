# cython: annotation_typing=False
cimport cython
from ppas_ros.planning.arrays cimport IntList, Memory
from ppas_ros.planning.constants cimport FOREVER, NO_GOAL, NOBODY
from ppas_ros.planning.deadline cimport Deadline
from ppas_ros.planning.distances cimport Distances
from ppas_ros.planning.flat_graph cimport FlatGraph
from ppas_ros.planning.frontier cimport Frontier
from ppas_ros.planning.randomness cimport Random
from ppas_ros.planning.refinement.fields cimport (
    ENTER, EVICTED, FINE, LEAVE, NOTE, NOTES, PARENT, ROBOT, STATE, STAY, STEP, UNTIL, VERTEX,
)
from ppas_ros.planning.refinement.stay_table cimport StayTable

cdef int LATEST


@cython.final
cdef class IntervalSearch:
    cdef FlatGraph graph
    cdef Distances distances
    cdef readonly StayTable table
    cdef Deadline deadline
    cdef Random random
    cdef Frontier frontier
    cdef IntList states
    cdef Memory memory
    cdef int* starts
    cdef int* goals
    cdef int* shortest
    cdef int* standing
    cdef int* is_start
    cdef unsigned short* distance
    cdef int greed, goal, bound, fine, side, floor, tie

    cdef int find(self, int robot, int bound, int fine) noexcept nogil
    cdef int least_final_cost(self) noexcept nogil
    cdef void expand(self, int state) noexcept nogil
    @cython.locals(current=bint)
    cdef void offer(self, int parent, int vertex, int step, int stay, int evicts) noexcept nogil
    cdef void offer_end(self, int state) noexcept nogil
    cdef int new_state(self, int parent, int note) noexcept nogil
    cdef int write_path(self, int last) noexcept nogil
