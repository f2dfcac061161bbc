# cython: annotation_typing=False
cimport cython
from ppas_ros.planning.arrays cimport IntList
from ppas_ros.planning.constants cimport FOREVER


@cython.final
cdef class Estimator:
    cdef int vertices, width
    cdef int[::1] firsts, least
    cdef int[:, ::1] inward
    cdef IntList buckets, entries

    @cython.locals(vertex=int, cost=int, bucket=int, entry=int, row=int, toll=int)
    cpdef object table(self, int[::1] tolls, ends)
    cdef inline void offer(self, int vertex, int cost) noexcept
