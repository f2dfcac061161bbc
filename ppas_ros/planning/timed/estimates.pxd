# cython: annotation_typing=False
cimport cython
from ppas_ros.planning.buckets cimport Buckets
from ppas_ros.planning.constants cimport FOREVER


@cython.final
cdef class Estimator:
    cdef int vertices, width
    cdef int[::1] firsts, least
    cdef int[:, ::1] inward
    cdef Buckets buckets

    @cython.locals(vertex=int, cost=int, row=int, toll=int)
    cpdef object table(self, int[::1] tolls, ends)
    cdef inline void offer(self, int vertex, int cost) noexcept
