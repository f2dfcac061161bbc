# cython: annotation_typing=False
cimport cython
from ppas_ros.planning.arrays cimport Memory
from ppas_ros.planning.constants cimport NO_GOAL, NOBODY
from ppas_ros.planning.flat_graph cimport FlatGraph


@cython.final
cdef class Referee:
    cdef FlatGraph graph
    cdef bint following
    cdef Py_ssize_t robots
    cdef Memory memory
    cdef int* plan
    cdef int* occupant
    cdef int* followed

    cdef str judge(self, Py_ssize_t step)
    cdef bint closes_ring(self, int first) noexcept nogil
