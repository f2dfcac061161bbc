# cython: annotation_typing=False
cimport cython
from ppas_ros.planning.arrays cimport Memory


@cython.final
cdef class FlatGraph:
    cdef readonly int size, arc_count, max_degree
    cdef readonly object labels, index, first_array, head_array, tail_array
    cdef Memory memory
    cdef int* first
    cdef int* head

    cdef int degree(self, int vertex) noexcept nogil
    cdef int arc(self, int tail, int head) noexcept nogil
