# cython: annotation_typing=False
cimport cython
from ppas_ros.planning.arrays cimport IntList, Memory
from ppas_ros.planning.constants cimport NOBODY
from ppas_ros.planning.flat_graph cimport FlatGraph


@cython.final
cdef class Flood:
    cdef FlatGraph graph
    cdef Memory memory
    cdef int* queue
    cdef int* parent
    cdef int* seen
    cdef int stamp, done, found

    cdef void restart(self) noexcept
    cdef void exclude(self, int vertex) noexcept
    cdef void add(self, int vertex, int parent) noexcept
    cdef int take(self) noexcept
    cdef void spread(self, int vertex) noexcept
    cdef list trail(self, int vertex)


@cython.final
cdef class Arrangement:
    cdef readonly FlatGraph graph
    cdef readonly int robot_count
    cdef readonly int swaps
    cdef readonly object positions, occupants
    cdef readonly IntList log
    cdef Memory memory
    cdef Flood flood, survey
    cdef int* position
    cdef int* occupant
    cdef int* reserved
    cdef bint heed_reservations

    cpdef int move_count(self) noexcept
    cpdef void move(self, int tail, int head) noexcept
    cpdef void undo(self, int count) noexcept
    cpdef void retrace(self, int start, int end) noexcept
    cdef bint is_usable(self, int vertex) noexcept
    cdef bint is_free(self, int vertex) noexcept
    cpdef bint vacate(self, int vertex, int one, int two, int three) noexcept
    cpdef fill(self, int vertex, wanted)
    cpdef list route(self, int source, int target)
