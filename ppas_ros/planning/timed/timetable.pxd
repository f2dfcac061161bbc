# cython: annotation_typing=False
cimport cython
from ppas_ros.planning.arrays cimport IntList
from ppas_ros.planning.constants cimport FOREVER
from ppas_ros.planning.timed.fields cimport ARC, ARRIVE, BEGIN, DEPART, END, LINK, NEXT, NODE, REST, ROBOT
from ppas_ros.planning.timed.network cimport Network, next_step


@cython.final
cdef class Timetable:
    cdef readonly Network network
    cdef readonly int gap, step
    cdef int[::1] free_from, first
    cdef IntList bookings

    cdef int before(self, int begin) noexcept
    cdef int after(self, int end) noexcept
    cpdef void enter(self, int robot, int[:, ::1] route, int committed, int until)
    cpdef void erase(self, int robot, int[:, ::1] route)
    cpdef list resting_in_way(self, int robot, int[:, ::1] route, int after)
    cpdef list clashes(self, int robot, int[:, ::1] route, int after)
    @cython.locals(node=int)
    cpdef list resting_on(self, int robot, list nodes)
    @cython.locals(overlaps=bint)
    cdef void collect(self, int element, int robot, int begin, int end, list found)
    cdef void book(self, int element, int robot, int begin, int end) noexcept
    cdef void unbook(self, int element, int robot) noexcept
