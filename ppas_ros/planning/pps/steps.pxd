# cython: annotation_typing=False
cimport cython
from ppas_ros.planning.arrays cimport Memory
from ppas_ros.planning.constants cimport NOBODY
from ppas_ros.planning.deadline cimport Deadline
from ppas_ros.planning.distances cimport Distances
from ppas_ros.planning.pps.arrangement cimport Arrangement
from ppas_ros.planning.pps.pairs cimport Pairs
from ppas_ros.planning.pps.push cimport Pusher
from ppas_ros.planning.pps.swap cimport Swapper

cdef int PATIENCE


@cython.final
cdef class Steps:
    cdef readonly Arrangement arrangement
    cdef readonly Pairs pairs
    cdef readonly long long work
    cdef Pusher pusher
    cdef Swapper swapper
    cdef Distances distances
    cdef Deadline deadline
    cdef Memory memory
    cdef int* order
    cdef int* home
    cdef int away, farthest
    cdef long long remaining

    @cython.locals(least=cython.longlong, patience=cython.longlong)
    cpdef bint parallel_push_and_swap(self) except -1
    cdef int step(self) except -1
    cdef void take_stock(self) noexcept
