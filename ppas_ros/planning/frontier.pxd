# cython: annotation_typing=False
cimport cython
from ppas_ros.planning.arrays cimport IntList


@cython.final
cdef class Frontier:
    cdef IntList heap
    cdef int held, held_key

    cdef void clear(self) noexcept nogil
    cdef void push(self, int key, int value) noexcept nogil
    cdef int pop(self) noexcept nogil
    cdef void sift_up(self, int key, int value) noexcept nogil
    @cython.locals(place=long, child=long)
    cdef void sift_down(self, int key, int value) noexcept nogil
