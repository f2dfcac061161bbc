# cython: annotation_typing=False
cimport cython
from ppas_ros.planning.arrays cimport IntList, Memory
from ppas_ros.planning.buckets cimport Buckets
from ppas_ros.planning.constants cimport FOREVER
from ppas_ros.planning.timed.fields cimport CORNER, RATE
from ppas_ros.planning.timed.network cimport Network, angle_between, scaled
from ppas_ros.planning.windowed.fields cimport GRAIN, HEADINGS, LONGEST, NO_LABEL

cdef int ONCOMING


@cython.final
cdef class Guidance:
    cdef readonly int count
    cdef int vertices, lightest, width
    cdef Memory memory
    cdef int *firsts
    cdef int *leaving
    cdef int *head
    cdef int *weight
    cdef int *start
    cdef int *end
    cdef int *flow
    cdef int[::1] tolls
    cdef int[:, ::1] tables, paces
    cdef Buckets buckets
    cdef IntList way

    @cython.locals(arc=int)
    cpdef void begin(self, int[::1] tolls, int[:, ::1] paces)
    cpdef void add_flow(self, int[::1] arcs, int robots)
    @cython.locals(toll=int)
    cdef inline int toll(self, int arc) noexcept
    cpdef int left(self, int robot, int vertex, int heading) noexcept
    @cython.locals(best=int, least=int, cost=int, before=int, arc=int, left=int)
    cpdef object onward(self, int robot, int vertex, int heading)
    @cython.locals(arc=int, vertex=int, cost=int, heading=int, bucket=int, label=int, place=int, work=int)
    cpdef int fill(self, int robot, int[::1] tolls, ends, int start, int beyond)
    @cython.locals(label=int, other=int, is_beaten=bint)
    cdef inline void offer(self, int robot, int vertex, int cost, int heading) noexcept
    @cython.locals(corner=int)
    cdef inline int by_label(self, int robot, int label, int heading) noexcept
    @cython.locals(corner=int)
    cdef inline int seconds(self, int robot, int arc, int before, int after) noexcept
