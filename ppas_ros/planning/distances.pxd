# cython: annotation_typing=False
cimport cython
from ppas_ros.planning.arrays cimport Memory
from ppas_ros.planning.constants cimport NO_GOAL, UNREACHABLE
from ppas_ros.planning.deadline cimport Deadline
from ppas_ros.planning.flat_graph cimport FlatGraph


@cython.final
cdef class Distances:
    cdef object tables, slot_array
    cdef Py_ssize_t size
    cdef Memory memory
    cdef unsigned short* entries
    cdef int* slot

    cdef int get(self, int robot, int vertex) noexcept nogil
    cdef unsigned short* row(self, int robot) noexcept nogil


cpdef fill_tables(FlatGraph graph, nearby, Distances tables, goals, Deadline deadline, int start, int stride)
@cython.locals(crowded=bint)
cdef void search(FlatGraph graph, int* near, int goal, unsigned short* table, int* queue) noexcept nogil
cdef long reach(unsigned short* table, int* queue, long found, long vertex, int distance) noexcept nogil
