# cython: annotation_typing=False
cimport cython
from ppas_ros.planning.arrays cimport Memory
from ppas_ros.planning.flat_graph cimport FlatGraph


@cython.final
cdef class Forest:
    cdef readonly object degrees, order, parents, starts, ends, roots, rooms, blocks
    cdef FlatGraph graph
    cdef Memory memory
    cdef int* vertex_at
    cdef int* parent
    cdef int* start
    cdef int* end
    cdef int* low
    cdef int* next_arc
    cdef int count

    cdef void explore(self, int vertex) noexcept
    cdef void enter(self, int vertex, int parent) noexcept
    @cython.locals(memory=Memory)
    cdef group(self)
