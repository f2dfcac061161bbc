# cython: annotation_typing=False
cimport cython
from ppas_ros.planning.arrays cimport IntList


@cython.final
cdef class Buckets:
    cdef IntList firsts, entries
    cdef int bucket, vertex, value

    cdef void clear(self) noexcept
    cdef void push(self, int bucket, int vertex, int value) noexcept
    cdef bint pop(self) noexcept
