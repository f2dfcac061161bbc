# cython: annotation_typing=False
cimport cython
from ppas_ros.planning.deadline cimport Deadline


@cython.final
cdef class Budget:
    cdef Deadline deadline
    cdef double at_first, seconds
    cdef long work
    cdef bint closed

    cdef double spent(self, long work) noexcept nogil
