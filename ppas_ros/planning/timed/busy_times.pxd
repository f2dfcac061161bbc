# cython: annotation_typing=False
cimport cython
from ppas_ros.planning.arrays cimport IntList
from ppas_ros.planning.constants cimport FOREVER
from ppas_ros.planning.timed.fields cimport BEGIN, END, NEXT, ROBOT
from ppas_ros.planning.timed.network cimport Network, next_step
from ppas_ros.planning.timed.timetable cimport Timetable


@cython.final
cdef class BusyTimes:
    cdef Network network
    cdef Timetable table
    cdef int[::1] asked_in, entries, fines
    cdef IntList spans
    cdef int round, robot, patience
    cdef bint alone

    cdef void begin(self, Timetable table, query)
    cdef int entry(self, int element) noexcept
    cdef int last_span(self, int element) noexcept
    cdef int last_opening(self, int node) noexcept
    cdef int closing(self, int link) noexcept
    @cython.locals(until=int)
    cdef int first_visitor(self, int node, int time) noexcept
    cdef bint counts(self, int booking) noexcept
    cdef void work_out(self, int element) noexcept
    cdef void insert(self, int first, int begin, int end) noexcept
    cdef void merge(self, int first) noexcept
