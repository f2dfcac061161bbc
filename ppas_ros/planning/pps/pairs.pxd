# cython: annotation_typing=False
cimport cython
from ppas_ros.planning.arrays cimport Memory
from ppas_ros.planning.constants cimport NOBODY
from ppas_ros.planning.deadline cimport Deadline
from ppas_ros.planning.pps.arrangement cimport Arrangement
from ppas_ros.planning.pps.exchange cimport prepare_swap

cdef int JUNCTIONS_TRIED


@cython.final
cdef class Pairs:
    cdef Arrangement arrangement
    cdef Deadline deadline
    cdef Memory memory
    cdef int* partner
    cdef int* swap_vertex
    cdef readonly int formed

    cdef bint setup_swap(self, int one, int other) except -1
    cdef void dissolve(self, int robot) noexcept
