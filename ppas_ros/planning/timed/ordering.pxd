# cython: annotation_typing=False
cimport cython
from ppas_ros.planning.arrays cimport IntList
from ppas_ros.planning.timed.fields cimport (
    ARC, ARRIVE, CORNER, DEPART, GRANTED, HEADING, IN, LINK, OUT, RATE, REST, ROLLING, SET_OFF, SHARE, SPIN,
)
from ppas_ros.planning.timed.network cimport Network, angle_between, scaled


@cython.final
cdef class Ordering:
    cdef Network network
    cdef int[:, ::1] visits, starts
    cdef int[::1] firsts, robots, order

    @cython.locals(free_from="int[::1]", users="int[::1]", resting=bint, ready=int, depart=int, lost=int)
    cpdef void retime(self, int[:, ::1] paces, int[::1] pace_numbers, int gap)
    @cython.locals(latest="int[::1]", spans="int[:, ::1]", pairs=IntList)
    cpdef tuple waits(self)
    cdef void add_wait(self, IntList pairs, int first, int row) noexcept
