# cython: annotation_typing=False
cimport cython
from ppas_ros.planning.arrays cimport IntList
from ppas_ros.planning.constants cimport FOREVER
from ppas_ros.planning.timed.fields cimport (
    ARC, ARRIVE, CORNER, DEPART, GRANTED, HEADING, IN, LINK, OUT, RATE, REST, ROLLING, SET_OFF,
    SHARE, SHARP, SPIN,
)
from ppas_ros.planning.timed.network cimport Network, angle_between, scaled, setting_off
from ppas_ros.planning.timed.timetable cimport Timetable

cdef int AHEAD


@cython.final
cdef class Ordering:
    cdef Network network
    cdef int[:, ::1] visits, starts, arcs
    cdef int[::1] firsts, robots, order, links

    @cython.locals(uses="int[:, ::1]", user=int, free_from=int, begun_at=int, ended_at=int, after=int, is_another=int, duration=int, arrive=int, resting=bint, ready=int, depart=int, lost=int)
    cpdef void retime(self, int[:, ::1] paces, Timetable table, int lag)
    @cython.locals(latest="int[:, ::1]", awaited="int[::1]", first=int, end=int, step=int, place=int, spans="int[:, ::1]", steps="int[::1]", pairs=IntList)
    cpdef tuple waits(self)
    cdef inline int gather(self, int index) noexcept
