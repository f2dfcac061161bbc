# cython: annotation_typing=False
cimport cython


@cython.final
cdef class Random:
    cdef long long state

    cdef int below(self, int count) noexcept nogil
    cdef void shuffle(self, int* values, int count) noexcept nogil
