# cython: annotation_typing=False
cimport cython
from ppas_ros.planning.arrays cimport IntList
from ppas_ros.planning.constants cimport FOREVER
from ppas_ros.planning.timed.fields cimport ARC_SIZE, HALF_TURN, HEAD, LEAST, NEXT_ARC, WORK

cdef int scaled(long long work, long long rate) noexcept
cdef int angle_between(int heading, int other) noexcept


@cython.final
cdef class Network:
    cdef readonly int vertices, fixed_arcs, fixed_elements, arc_count, element_count, capacity
    cdef readonly object arc_table
    cdef int[:, ::1] arcs
    cdef int[::1] firsts, conflicts, first_arc, first_added
    cdef IntList added, tails, near

    cdef void gather(self, int element) noexcept
    cdef int duration(self, int arc, int rate) noexcept
    cdef void attach(self, int tail, int arc) noexcept
    cdef void add_conflict(self, int element, int rival) noexcept
