# cython: annotation_typing=False
cimport cython
from ppas_ros.planning.arrays cimport Memory
from ppas_ros.planning.flat_graph cimport FlatGraph


@cython.final
cdef class Corridors:
    cdef FlatGraph graph
    cdef Memory memory
    cdef int* end
    cdef int* length
    cdef int* entrance
    cdef int* onward

    cdef void label(self, int end, int entrance) noexcept
    cdef bint is_blind(self, int arc) noexcept
    cdef bint leads_to_junction(self, int arc) noexcept
